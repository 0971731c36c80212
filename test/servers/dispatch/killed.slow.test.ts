import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isAlive } from '../../../src/system/liveness.ts';
import { DO_THE_WORK } from '../../workflows/start/fixtures.ts';
import { board, jobsOf, launch, PLAN, PLANNER, serve, UNATTENDED, waitFor } from './board.ts';
import { eventually } from './eventually.ts';
import { startRedis } from './redis.ts';

const PATIENCE_MS = 600_000;

test('200 deliveries with duplicates and a kill -9 in the middle give exactly one result a ticket', async () => {
  const { repo, linear, forge, model, move, comments, thread } = await board({ dispatch: { parallel: 3 } });
  const tickets = Array.from({ length: 20 }, (_, index) => linear.addTicket(`APP-${index + 2}`).id);
  const built = tickets.filter((_, index) => index % 4 === 0);
  const events = tickets.map((id) => move(id, built.includes(id) ? 'Build' : 'Plan'));
  const tenOfEach = events.flatMap((event) => Array<typeof event>(10).fill(event));
  const [deliveries] = fc.sample(fc.shuffledSubarray(tenOfEach, { minLength: 200 }), { seed: 8, numRuns: 1 });
  model.when(PLANNER, () => new Promise(() => undefined));

  const first = await serve(repo);
  const replies = await Promise.all(deliveries.slice(0, 20).map((event) => first.deliver(event)));
  await eventually(() => model.runs(PLANNER).length, PATIENCE_MS).toBe(3);
  // The kill lands among requests under way. As Linear does, whatever got no reply is sent again.
  const underWay = deliveries.slice(20, 120).map((event) => first.deliver(event).catch(() => null));
  await Promise.race(underWay);
  await first.stop('SIGKILL');
  const answered = await Promise.all(underWay);
  const acknowledged = [...replies, ...answered].flatMap((reply) => reply?.job ?? []);
  const stored = (await repo.json('dispatch', 'status')).jobs.map(({ id }: { id: string }) => id);
  expect(stored).toEqual(expect.arrayContaining(acknowledged));

  model.when(PLANNER, { answer: PLAN });
  const second = await serve(repo);
  const rest = deliveries.filter((_, index) => index >= 20 && !answered[index - 20]);
  const later = await Promise.all(rest.map((event) => second.deliver(event)));
  const all = [...replies, ...answered, ...later].filter((reply) => reply !== null);
  expect(all.map(({ http }) => http)).toEqual(Array(200).fill(200));

  await eventually(() => tickets.filter((id) => !/\*\*(Done|Failed)/.test(thread(id))), PATIENCE_MS).toEqual(
    [],
  );
  await eventually(async () => (await jobsOf(repo)).sort()).toEqual(
    tickets.map((id) => `${id} ${built.includes(id) ? 'build done in_review' : 'plan done planned'}`).sort(),
  );
  const { jobs } = await repo.json('dispatch', 'status');
  expect(jobs.filter(({ crashes }: { crashes: number }) => crashes === 1)).toHaveLength(3);
  for (const id of tickets) {
    const counts = ['Implementation Plan', 'wtx dispatch', 'Progress'].map(
      (heading) => comments(id, heading).length,
    );
    expect(counts, id).toEqual([1, 1, built.includes(id) ? 1 : 0]);
  }
  const opened = forge.requests.map(({ branch, draft }) => [
    /app-\d+/.exec(branch)?.[0].toUpperCase(),
    draft,
  ]);
  expect(opened.sort()).toEqual(built.map((id) => [id, true]).sort());
});

/** Two clones with a home each, so that they share only Redis, the ticket and the remote. */
async function twoMachines(context: Parameters<typeof startRedis>[0]) {
  const scene = await board({ workflow: UNATTENDED, dispatch: { lease: '3s' } });
  const { box, repo, forge } = scene;
  box.env.WTX_DISPATCH_QUEUE = (await startRedis(context, box)).url;
  const server = await serve(repo);
  const machines = ['first', 'second'].map((name) => {
    box.root.git('clone', '--quiet', `${forge.webUrl}.git`, name);
    const clone = box.root.at(name);
    const start = () => {
      box.env.XDG_STATE_HOME = `${clone.path}-state`;
      return launch(clone, 'worker');
    };
    return { clone, start };
  });
  return { ...scene, server, machines };
}

test("with two workers on Redis, the survivor finishes a killed worker's job", async (context) => {
  const { box, repo, forge, model, implementer, move, comments, server, machines } =
    await twoMachines(context);
  const workers = [await machines[0].start(), await machines[1].start()];
  implementer.does(
    `env > '${box.root.path}/env'; echo $$ > '${box.root.path}/pid'; ${waitFor(box.root, 'never')}`,
  );
  await server.deliver(move('APP-1', 'Build'));
  await eventually(() => box.root.has('pid') && box.root.read('pid')).toMatch(/\d+\n/);
  expect(box.root.read('env')).not.toContain('redis://');

  const victim = workers.findIndex(({ output }) => output().includes('Started'));
  await workers[victim].stop('SIGKILL');
  implementer.does(DO_THE_WORK);
  await eventually(() => isAlive({ pid: Number(box.root.read('pid')), startedAt: null })).toBe(false);
  await eventually(() => jobsOf(repo), PATIENCE_MS).toEqual(['APP-1 build done in_review']);

  const [request, ...others] = forge.requests;
  expect({ draft: request.draft, others }).toEqual({ draft: true, others: [] });
  expect(machines[1 - victim].clone.git('rev-parse', request.branch)).toBe(request.head);
  expect({
    plannerRuns: model.runs(PLANNER).length,
    jobComments: comments('APP-1', 'wtx dispatch').length,
  }).toEqual({ plannerRuns: 1, jobComments: 1 });
  expect((await repo.wtx('dispatch', 'logs', 'APP-1')).stdout).toMatch(
    /Started on[^]*Resumed on[^]*A draft is open/,
  );
});

test('a worker killed between its push and its request leaves the survivor only the request', async (context) => {
  const { repo, forge, move, server, machines } = await twoMachines(context);
  const first = await machines[0].start();
  const opening = forge.fail('hang', { match: 'open' });
  await server.deliver(move('APP-1', 'Build'));
  await opening.struck;
  await first.stop('SIGKILL');
  const [branch] = forge.remote.branches().filter((name) => name !== 'main');
  const pushed = forge.remote.git('rev-parse', branch);

  await machines[1].start();
  await eventually(() => jobsOf(repo), PATIENCE_MS).not.toEqual([expect.stringMatching(/waiting|running/)]);
  expect(await jobsOf(repo)).toEqual(['APP-1 build done in_review']);
  expect(forge.requests).toMatchObject([{ draft: true, branch, head: pushed }]);
});
