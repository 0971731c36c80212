import type { TestContext } from 'vitest';
import { agreeable } from '../../workflows/commit/fixtures.ts';
import { FIXER, fixer, judge, JUDGE, LOG_READER, verifier, VERIFIER } from '../../workflows/fix/support.ts';
import { board } from './board.ts';
import { startDispatch, type QUEUE_KINDS } from './either-queue.ts';
import { eventually } from './eventually.ts';

const TICKET_STATES = { review: 'Review', failed: 'Stuck', needs_input: 'Waiting' };

/** A board whose ticket APP-1 people talk on, with a server and, on Redis, a worker. */
export async function talk(context: TestContext, queue: (typeof QUEUE_KINDS)[number], settings: object = {}) {
  const scene = await board({ ticket_states: TICKET_STATES, ...settings });
  const { repo, linear, model } = scene;
  agreeable(model)
    .when(JUDGE, judge)
    .when(LOG_READER, judge)
    .when(FIXER, fixer('fixed', 'greet.js'))
    .when(VERIFIER, verifier());
  const dispatch = await startDispatch(context, repo, queue);
  let ended = 0;
  const lastJobComment = () => scene.comments('APP-1', 'wtx dispatch').at(-1);
  const comment = (body: string, options: { author?: string; parentId?: string }) => {
    const { id, parentId } = linear.addComment('APP-1', body, { author: 'Test User', ...options });
    const data = { id, body, parentId, issue: { identifier: 'APP-1' } };
    return dispatch.deliver({ type: 'Comment', action: 'create', data });
  };
  return {
    ...scene,
    comment,
    dispatch,
    deliver: dispatch.deliver,
    state: () => linear.ticket('APP-1').state,
    moveTo: (state: string) => dispatch.deliver(scene.move('APP-1', state)),
    /** Replies in the thread of the latest job's comment. */
    reply: (body: string, author = 'Test User') =>
      comment(body, { author, parentId: lastJobComment().parentId ?? lastJobComment().id }),
    /** Waits for one more job to end, and returns its comment. */
    nextEnding: async () => {
      ended += 1;
      await eventually(async () => (await dispatch.jobs('APP-1'))[ended - 1]?.finishedAt).toBeTruthy();
      return scene.comments('APP-1', 'wtx dispatch')[ended - 1].body;
    },
    restart: async () => {
      await dispatch.kill();
      await dispatch.restart();
    },
  };
}
