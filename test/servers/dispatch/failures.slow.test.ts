import { expect, test } from 'vitest';
import { isAlive } from '../../../src/system/liveness.ts';
import { gitHubToken } from '../../core/secrets/corpus.ts';
import { board, jobsOf, PLANNER, serve, TICK, UNATTENDED, waitFor } from './board.ts';
import { eventually } from './eventually.ts';

test('a failure reaches the ticket with its cause, trust is never granted, and a retry goes on', async () => {
  const { box, repo, forge, implementer, thread } = await board({
    workflow: { ...UNATTENDED, ship: { method: 'local' } },
  });
  const gate = `touch '${box.root.path}/gate-ran'; grep -q hello greet.js || ! echo 'no hello \`\`\` there'`;
  const main = repo.commit({ '.wtxrc.json': JSON.stringify({ workflow: { quality_gates: [gate] } }) });
  const server = await serve(repo);
  await server.ask('build/APP-1');
  await eventually(thread).toMatch(/\*\*Failed[^]*wt trust/);
  expect({ gateRan: box.root.has('gate-ran'), implementerRuns: implementer.runs }).toEqual({
    gateRan: false,
    implementerRuns: [],
  });

  await repo.json('trust', '--yes');
  await eventually(() => jobsOf(repo)).toEqual([expect.stringContaining('failed')]);
  await repo.json('dispatch', 'retry', 'APP-1');
  await eventually(async () => (await jobsOf(repo))[1]).toBe('APP-1 build failed gate_failed');
  expect(thread()).toMatch(/\*\*Failed[^]*\n````\n[^]*no hello ``` there[^]*\n````\n/);

  implementer.does('echo hello > greet.js');
  await repo.json('dispatch', 'retry', 'APP-1');
  await eventually(async () => (await jobsOf(repo))[2]).toBe('APP-1 build done committed');
  expect(thread()).toContain('not pushed');
  expect({
    main: repo.git('rev-parse', 'main'),
    pullRequests: forge.requests,
    remoteBranches: forge.remote.branches(),
  }).toEqual({ main, pullRequests: [], remoteBranches: ['main'] });
  expect((await repo.error(3, 'dispatch', 'retry', 'APP-1')).code).toBe('job_done');
  expect((await repo.error(2, 'dispatch', 'logs', 'APP-2')).code).toBe('no_such_job');
});

test('neither a job nor a chain pushes a token that the agent committed, and the ticket does not quote it', async () => {
  const { repo, forge, implementer, thread } = await board();
  const token = gitHubToken(1);
  implementer.does(
    `echo ${token} > a.js; git add a.js; git commit -qm 'feat: a'; echo hello > a.js; ${TICK}`,
  );
  await (await serve(repo)).ask('build/APP-1');
  await eventually(thread).toMatch(/a\.js: a GitHub token on line 1/);
  const { code } = await repo.error(3, 'start', 'APP-1', '--headless', '--chain', '--yes');
  expect({ code, isQuoted: thread().includes(token), pushed: forge.remote.branches() }).toEqual({
    code: 'secrets',
    isQuoted: false,
    pushed: ['main'],
  });
});

test('SIGTERM ends the agent and leaves the job to be resumed; cancel and stop end both', async () => {
  const { box, repo, implementer, thread } = await board();
  implementer.does(`echo $$ >> '${box.root.path}/pids'; ${waitFor(box.root, 'never')}`);
  box.root.write({ pids: '' });
  const agents = () =>
    (box.root.read('pids').match(/\d+/g) ?? []).map((pid) => isAlive({ pid: +pid, startedAt: null }));
  const server = await serve(repo);
  const { job } = await server.ask('build/APP-1');
  await eventually(agents).toEqual([true]);
  expect((await server.stop('SIGTERM')).exitCode).toBe(0);
  await eventually(agents).toEqual([false]);
  expect(await jobsOf(repo)).toEqual(['APP-1 build waiting']);

  // The job remembers its repository.
  await serve(box.repo({}, 'other'));
  await eventually(agents).toEqual([false, true]);
  await repo.json('dispatch', 'cancel', job, '--dry-run');
  expect(await jobsOf(repo)).toEqual(['APP-1 build running']);
  expect((await repo.json('dispatch', 'cancel', job)).jobs).toMatchObject([{ id: job, status: 'cancelled' }]);
  await eventually(agents).toEqual([false, false]);
  expect(thread()).toContain('It was cancelled.');
  expect(box.root.at('other').branches()).toEqual(['main']);

  await repo.json('dispatch', 'retry', 'APP-1');
  await eventually(agents).toEqual([false, false, true]);
  await repo.json('stop', 'APP-1');
  await eventually(() => jobsOf(repo)).toEqual(Array(2).fill('APP-1 build cancelled cancelled'));
  expect(agents()).toEqual([false, false, false]);
});

test('the limits on cost and time stop a job, and a closed ticket stays closed', async () => {
  const { box, repo, linear, model, implementer, thread } = await board({ dispatch: { max_cost: 0.01 } });
  linear.addTicket('APP-2', { state: 'Done' });
  linear.addTicket('APP-3');
  const frugal = await serve(repo);
  for (const path of ['build/APP-1', 'build/APP-2', 'plan/APP-9']) await frugal.ask(path);
  await eventually(() => jobsOf(repo)).toEqual([
    'APP-1 build failed cost_limit',
    'APP-2 build failed ticket_closed',
    'APP-9 plan failed ticket_not_found',
  ]);
  expect({ implementerRuns: implementer.runs, state: linear.ticket('APP-2').state }).toEqual({
    implementerRuns: [],
    state: 'Done',
  });
  await frugal.stop('SIGTERM');

  box.settings({ dispatch: { timeout: '1s' } });
  model.when(PLANNER, () => new Promise(() => undefined));
  await (await serve(repo)).ask('plan/APP-3');
  await eventually(() => thread('APP-3')).toContain('It ran past dispatch.timeout, which is 1s.');
});

test('a plan that Linear did not take is not done, and is sent again without planning again', async () => {
  const { repo, linear, model, comments } = await board();
  linear.fail('down', { match: /Implementation Plan/, times: Infinity });
  await (await serve(repo)).ask('plan/APP-1');
  await eventually(() => jobsOf(repo)).toEqual(['APP-1 plan waiting tracker_unavailable']);
  linear.heal();
  await eventually(() => jobsOf(repo)).toEqual(['APP-1 plan done planned']);
  expect({
    planComments: comments('APP-1', 'Implementation Plan').length,
    plannerRuns: model.runs(PLANNER).length,
  }).toEqual({ planComments: 1, plannerRuns: 1 });
});
