import type { TestContext } from 'vitest';
import { agreeable } from '../../workflows/commit/fixtures.ts';
import { board, jobsOf, launch, serve } from './board.ts';
import { eventually } from './eventually.ts';
import { startRedis } from './redis.ts';

export const QUEUES = ['embedded', 'redis'] as const;
export const TICKET_STATES = { review: 'Review', failed: 'Stuck', needs_input: 'Waiting' };

/** A board whose ticket APP-1 people talk on, with a server and, on Redis, a worker. */
export async function talk(context: TestContext, queue: (typeof QUEUES)[number], settings: object = {}) {
  const scene = await board({ ticket_states: TICKET_STATES, ...settings });
  const { box, repo, linear, model } = scene;
  agreeable(model);
  if (queue === 'redis') box.env.WTX_DISPATCH_QUEUE = (await startRedis(context, box)).url;
  const startAll = async () => [
    await serve(repo),
    ...(queue === 'redis' ? [await launch(repo, 'worker')] : []),
  ];
  let running = await startAll();
  let ended = 0;
  const lastJobComment = () => scene.comments('APP-1', 'wtx dispatch').at(-1);
  const comment = (body: string, options: { author?: string; parentId?: string }) => {
    const { id, parentId } = linear.addComment('APP-1', body, { author: 'Test User', ...options });
    const data = { id, body, parentId, issue: { identifier: 'APP-1' } };
    return running[0].deliver({ type: 'Comment', action: 'create', data });
  };
  return {
    ...scene,
    comment,
    deliver: (event: object) => running[0].deliver(event),
    state: () => linear.ticket('APP-1').state,
    moveTo: (state: string) => running[0].deliver(scene.move('APP-1', state)),
    /** Replies in the thread of the latest job's comment. */
    reply: (body: string, author = 'Test User') =>
      comment(body, { author, parentId: lastJobComment().parentId ?? lastJobComment().id }),
    /** Waits for one more job to end, and returns its comment. */
    nextEnding: async () => {
      ended += 1;
      const isEnded = ({ body }) => /^## wtx dispatch\n\n\*\*[\w ]+\.\*\*/.test(body);
      await eventually(() => linear.ticket('APP-1').comments.filter(isEnded).length).toBeGreaterThanOrEqual(
        ended,
      );
      await eventually(async () => (await jobsOf(repo))[ended - 1]).toMatch(/ (done|failed) /);
      return scene.comments('APP-1', 'wtx dispatch')[ended - 1].body;
    },
    restart: async () => {
      for (const each of running) await each.stop('SIGKILL');
      running = await startAll();
    },
  };
}
