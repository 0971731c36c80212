import { expect, test } from 'vitest';
import { board, jobsOf, lastMoveOf, launch, PLANNER, serve } from './board.ts';
import { eventually } from './eventually.ts';
import { startRedis } from './redis.ts';

const RULES = { teams: ['APP'], people: ['Test.User@example.com'], poll_interval: '100ms' };

/** With Redis and no worker, jobs stay where they can be counted. */
async function watchedBoard(context: Parameters<typeof startRedis>[0]) {
  const scene = await board({ dispatch: RULES });
  scene.box.env.WTX_DISPATCH_QUEUE = (await startRedis(context, scene.box)).url;
  scene.linear.team('OPS', { Todo: 'unstarted', Plan: 'unstarted' });
  for (const id of ['APP-2', 'APP-3', 'APP-4', 'OPS-1']) scene.linear.addTicket(id);
  return scene;
}

test("a webhook starts a job only for a listed person's own move, though wtx signs in as them", async (context) => {
  const { repo, linear, move } = await watchedBoard(context);
  const server = await serve(repo);
  const ignored = (reason: string) => ({ http: 200, status: 'ignored', reason });

  await repo.json('start', 'APP-1', '--plan-only');
  const byWtx = lastMoveOf(linear, 'APP-1');
  expect({ state: byWtx.data.state.name, actor: byWtx.actor.name }).toEqual({
    state: 'Build',
    actor: 'Test User',
  });
  expect(await server.deliver(byWtx)).toEqual(ignored('wtx itself moved it'));
  move('APP-1', 'Todo');
  expect((await server.deliver(move('APP-1', 'Build'))).status).toBe('queued');
  expect(await server.deliver(byWtx)).toEqual(ignored('wtx itself moved it'));

  const byColleague = move('APP-2', 'Build', 'Test Colleague');
  expect(await server.deliver(byColleague)).toEqual(ignored('Test Colleague is not in dispatch.people'));
  const renamed = { ...byColleague, actor: { ...byColleague.actor, name: RULES.people[0] } };
  expect((await server.deliver(renamed)).status).toBe('ignored');
  expect(await server.deliver({ ...byColleague, actor: null })).toEqual(
    ignored('Linear does not say who did it'),
  );
  expect(await server.deliver(move('OPS-1', 'Plan'))).toEqual(ignored('its team is not in dispatch.teams'));

  linear.team('APP').states.shift();
  const { ticket: id } = await repo.json('ticket', 'create', 'Made by wtx', '--team', 'APP');
  expect(await server.deliver(lastMoveOf(linear, id))).toEqual(ignored('wtx itself moved it'));
  linear.addTicket('APP-9', { state: 'Plan' });
  await server.deliver(lastMoveOf(linear, 'APP-9'));
  expect(await jobsOf(repo)).toEqual(['APP-1 build waiting', 'APP-9 plan waiting']);
});

test('a move that a webhook and a poll both tell of is one job, though their times differ', async () => {
  const { repo, model, move } = await board({ dispatch: RULES });
  model.when(PLANNER, () => new Promise(() => undefined));
  const delivered = (event: ReturnType<typeof move>) => ({
    ...event,
    data: { ...event.data, updatedAt: new Date(Date.parse(event.data.updatedAt) + 40).toISOString() },
  });
  const server = await serve(repo);
  expect(server.facts.polls).toBe(false);
  await (await launch(repo, 'serve', '--poll')).stop('SIGTERM');
  expect((await server.deliver(delivered(move('APP-1', 'Plan')))).status).toBe('queued');
  const poller = await launch(repo, 'serve', '--poll');
  expect(await jobsOf(repo)).toHaveLength(1);

  const polledFirst = move('APP-1', 'Build');
  await eventually(poller.output).toMatch(/APP-1-build-\w+ is queued/);
  expect((await server.deliver(delivered(polledFirst))).status).toBe('duplicate');
  expect(await jobsOf(repo)).toHaveLength(2);
});

test('polling leaves alone what it first finds, obeys the same rules, and catches up after a stop', async (context) => {
  const { box, repo, linear, move } = await watchedBoard(context);
  delete box.env.LINEAR_WEBHOOK_SECRET;
  delete box.env.WTX_DISPATCH_TOKEN;
  move('APP-1', 'Build');
  const first = await launch(repo, 'serve', '--poll');
  expect(first.facts.url).toBeNull();
  await eventually(first.output).toContain('leaves alone the 1 ticket already there: APP-1');

  linear.edit('APP-1', { title: 'Edited, not moved' });
  move('OPS-1', 'Plan');
  move('APP-2', 'Plan', 'Test Colleague');
  await repo.json('ticket', 'move', 'APP-3', 'Build');
  await eventually(first.output).toMatch(
    /Test Colleague is not in dispatch.people[^]*APP-3 entered Build, but wtx itself/,
  );
  linear.goDown();
  await eventually(first.output).toContain('warning:');
  move('APP-4', 'Plan');
  linear.heal();
  await eventually(() => jobsOf(repo)).toEqual(['APP-4 plan waiting']);
  await first.stop('SIGKILL');

  for (const id of ['APP-1', 'APP-3']) for (const state of ['Todo', 'Build']) move(id, state);
  linear.addTicket('APP-5', { state: 'Plan' });
  linear.addTicket('APP-6', { state: 'Plan', by: 'Test Colleague' });
  await launch(repo, 'serve', '--poll');
  expect((await jobsOf(repo)).sort()).toEqual([
    'APP-1 build waiting',
    'APP-3 build waiting',
    'APP-4 plan waiting',
    'APP-5 plan waiting',
  ]);

  box.env.LINEAR_API_KEY = 'lin_api_made_up_and_wrong';
  expect((await repo.error(1, 'dispatch', 'serve', '--poll')).message).toMatch(/key/);
});
