import pLimit from 'p-limit';
import { describe, expect, test, type TestContext } from 'vitest';
import { deliverWaitingWrites, withEmptyTicketCache } from '../../src/core/tickets/index.ts';
import { openDispatch } from '../../src/servers/dispatch/dispatch-context.ts';
import { JobPanel } from '../../src/servers/dispatch/job-panel.ts';
import { pollBoard } from '../../src/servers/dispatch/triggers/poll.ts';
import { watchTickets } from '../../src/servers/dispatch/watch-tickets.ts';
import { withLinearApp } from '../adapters/trackers/linear/support.ts';
import { command } from '../core/tickets/support.ts';
import { board } from '../servers/dispatch/board.ts';
import { startDispatch } from '../servers/dispatch/either-queue.ts';
import { eventually } from '../servers/dispatch/eventually.ts';
import type { LinearServer } from '../support/linear/server.ts';
import { signInApp } from '../support/linear/sign-in.ts';
import { countIn, OUTAGES, strike, takeRequests } from './outage.ts';

type Outage = (typeof OUTAGES)[number];

/** The first answer to a prompt skips the outbox, so an outage may cost it. The job's own words follow. */
function panelOf(linear: LinearServer, id: string) {
  const { activities, ...rest } = linear.panel.of(id);
  return { ...rest, activities: activities.filter((each) => !each.includes('I will start')) };
}

describe("the server's own rounds", () => {
  /** Each round runs until it passes, as its loop would run it. This is done in this process, so every request is swept. */
  async function play(outage: Outage, nth: number | null) {
    const { box, linear, repo } = await withLinearApp();
    const world = { linear, forge: { calls: [] } } as never;
    box.settings({ dispatch: { states: { plan: null, build: 'In Progress' } } });
    for (const id of ['ENG-2', 'ENG-3', 'ENG-4']) linear.addTicket(id);
    const dispatch = await openDispatch(await command(repo), undefined);
    const round = async (work: () => Promise<void>) => {
      const hasPassed = await work().then(
        () => true,
        (error) => (expect(error.code).toBe('tracker_unavailable'), false),
      );
      if (hasStruck()) linear.heal();
      if (!hasPassed) await work();
    };
    await pollBoard(dispatch);
    takeRequests(world);
    const hasStruck = nth === null ? () => false : strike(world, outage, nth);

    linear.panel.delegate('ENG-1');
    linear.edit('ENG-2', { state: 'In Progress' });
    const thread = linear.addComment('ENG-3', '## wtx dispatch\n\n**Failed.**');
    linear.addComment('ENG-3', 'Try it in blue.', { parentId: thread.id });
    linear.panel.delegate('ENG-4');
    await round(() => pollBoard(dispatch));

    linear.panel.stop('ENG-4');
    linear.edit('ENG-1', { priority: 1 });
    linear.edit('ENG-2', { state: 'Canceled' });
    linear.oauth.expireAccessTokens();
    await round(() => pollBoard(dispatch));
    await round(() => watchTickets(dispatch));

    const panel = new JobPanel(dispatch, (await dispatch.queue.list('ENG-1'))[0]);
    const outcome = { code: 'in_review', message: '', url: 'https://example.com/pull/1' };
    await panel.show('Implementing…', [{ text: 'Write it', done: false }]);
    await panel.show('Implementing…', [{ text: 'Write it', done: true }]);
    await panel.end({ status: 'done', outcome }, 'A draft is open.');
    linear.heal();
    await deliverWaitingWrites(withEmptyTicketCache(dispatch));

    const jobs = (await dispatch.queue.list()).map(({ ticket, status, priority, reply }) =>
      [ticket, status, priority, reply?.text].filter(Boolean).join(' '),
    );
    const end = { jobs: jobs.sort(), panels: ['ENG-1', 'ENG-4'].map((id) => panelOf(linear, id)) };
    return { end, hasStruck: hasStruck(), count: countIn(takeRequests(world), outage) };
  }

  test.for(OUTAGES.filter(({ service }) => service === 'linear'))(
    'Linear $failure: no event is lost or taken twice',
    async (outage) => {
      const { end, count } = await play(outage, null);
      expect(end).toEqual({
        jobs: ['ENG-1 waiting urgent', 'ENG-2 cancelled', 'ENG-3 waiting Try it in blue.', 'ENG-4 cancelled'],
        panels: [
          {
            status: 'complete',
            activities: ['thought: Implementing…', 'response: A draft is open.'],
            plan: ['completed: Write it'],
            links: ['https://example.com/pull/1'],
          },
          {
            status: 'complete',
            activities: ['prompt: Stop', 'response: **Stopped.** Test User pressed Stop.'],
            plan: [],
            links: [],
          },
        ],
      });
      expect(count).toBeGreaterThan(5);
      for (let nth = 1; nth <= count; nth += 1)
        expect.soft(await play(outage, nth), `request ${nth}`).toMatchObject({ end, hasStruck: true });
    },
  );
});

describe('a whole job', () => {
  /** An outage lasts until the job has ended or an attempt at it has. The wait before the next attempt is cut short. */
  async function play(context: TestContext, outage: Outage, nth: number | null) {
    const world = await board({ dispatch: { poll_interval: '1h', draft_attempts: 0 } });
    const { box, repo, linear, forge, implementer } = world;
    delete box.env.LINEAR_API_KEY;
    await signInApp(repo);
    const dispatch = await startDispatch(context, repo, 'embedded');
    takeRequests(world);
    const hasStruck = nth === null ? () => false : strike(world, outage, nth);
    await dispatch.deliver(linear.panel.delegate('APP-1'));
    await eventually(async () => {
      const [job] = await dispatch.jobs();
      if (job.retries === 0 || job.status !== 'waiting') return job.finishedAt;
      world[outage.service].heal();
      await dispatch.queue.wake(job.id);
      return null;
    }, 600_000).not.toBeNull();
    const count = countIn(takeRequests(world), outage);
    world[outage.service].heal();
    await dispatch.kill();
    await repo.json('sync');

    const { status, plan, links, activities } = panelOf(linear, 'APP-1');
    const end = {
      jobs: (await dispatch.jobs()).map((job) => `${job.status} ${job.outcome?.code}`),
      drafts: forge.requests.map(({ draft }) => draft),
      agentRuns: implementer.runs.length,
      comments: linear
        .ticket('APP-1')
        .comments.flatMap(({ body }) => /^## .*/.exec(body) ?? [])
        .sort(),
      panel: {
        status,
        plan,
        links: links.length,
        endings: activities.filter((each) => !each.startsWith('thought')).length,
      },
    };
    return { end, hasStruck: hasStruck(), count };
  }

  const MOST_PLAYS = { linear: 5, forge: 2 };

  // The commands of a job have sweeps of their own, so its requests are sampled.
  test.for(OUTAGES.filter(({ type, lasts }) => type === 'github' && lasts))(
    '$name $failure: a delegated ticket ends as if undisturbed',
    async (outage, context) => {
      const { end, count } = await play(context, outage, null);
      expect(end).toMatchObject({
        jobs: ['done in_review'],
        drafts: [true],
        panel: { status: 'complete', links: 1, endings: 1 },
      });
      const plays = Math.min(count, MOST_PLAYS[outage.service]);
      const sampled = Array.from({ length: plays }, (_, index) => 1 + Math.floor((index * count) / plays));
      await pLimit(3).map(sampled, async (nth) =>
        expect
          .soft(await play(context, outage, nth), `request ${nth}`)
          .toMatchObject({ end, hasStruck: true }),
      );
    },
  );
});
