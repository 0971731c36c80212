import { expect, onTestFinished, test } from 'vitest';
import { board, jobsOf, launch, serve } from '../../servers/dispatch/board.ts';
import { startRedis } from '../../servers/dispatch/redis.ts';
import { bash, claudeWorld, soon } from '../send/fixtures.ts';
import { PLAN, PLANNER, TICK, world } from './fixtures.ts';

const inAnHour = () => new Date(Math.floor(Date.now() / 1000) * 1000 + 3_600_000);

test('the real Claude Code is paused at a limit, and continues its conversation afterwards', async (context) => {
  const { box, repo, model, everythingRead, send } = await claudeWorld(context, {
    permissions: { allow: ['Bash'] },
  });
  model.useSubscription(box);
  const end = inAnHour();
  model.when(PLANNER, { limitUntil: end });
  model.when(/Implement WT-1 in/, bash('echo hello > greet.js'), { limitUntil: null });
  model.when(/A usage limit interrupted you/, bash(TICK));
  const limit = async () => (await repo.json('limit')).limit;

  const started = repo.wtx('start', 'Add a greeting', '--headless', '--yes', '--json');
  onTestFinished(() => void started.kill());
  await soon(async () =>
    expect(await limit()).toMatchObject({ endsAt: end.toISOString(), isEstimate: false }),
  );
  model.when(PLANNER, { answer: PLAN });
  await repo.json('limit', '--clear');

  // The second refusal is a plain 429, which names no time.
  await soon(async () => expect(await limit()).toMatchObject({ isEstimate: true }));
  const { endsAt } = await limit();
  await soon(async () =>
    expect(await repo.json('status', 'WT-1')).toMatchObject({
      agent: { state: 'waiting', reason: 'limit', resumesAt: endsAt },
      next: null,
    }),
  );
  expect((await send('WT-1', 'Greet in French too')).status).toBe('queued');
  await repo.json('limit', '--clear');

  const { exitCode, stdout, stderr } = await started;
  expect({ exitCode, ...JSON.parse(stdout) }).toMatchObject({
    exitCode: 0,
    tasks: { done: 2 },
    agent: { reason: 'done' },
  });
  expect(stderr).toMatch(/usage limit until \d\d:\d\d\. Planning WT-1 resumes then.*wt limit --clear/);
  expect(everythingRead()).toMatch(
    /Implement WT-1 in[^]*A usage limit interrupted you[^]*Greet in French too/,
  );
});

test("a chain resumes at the reset, while a person's commit is told the time and a paused agent can be stopped", async () => {
  const workflow = { user_testing: 'skip' };
  const { repo, model, linear, implementer } = await world({ workflow });
  const REVIEWER = /reviewer for a code change/;
  const soonOver = () => {
    model.when(REVIEWER, { answer: { findings: [] } });
    return { limitUntil: new Date(Date.now() + 3000) };
  };
  model.when(REVIEWER, soonOver);
  const chain = await repo.wtx('start', 'ENG-1', '--chain', '--yes', '--json');
  expect({ exitCode: chain.exitCode, runs: implementer.runs }, chain.stdout).toEqual({
    exitCode: 0,
    runs: ['ENG-1'],
  });
  expect(chain.stderr).toContain('The commit of ENG-1 resumes then');

  const end = inAnHour();
  model.when(REVIEWER, { limitUntil: end });
  const worktree = await repo.create('a');
  worktree.write({ 'a.js': 'export const a = 1;\n' });
  const commit = async () => {
    const { exitCode, stdout } = await worktree.wtx('commit', '-m', 'feat: a', '--yes', '--json');
    return { exitCode, ...JSON.parse(stdout), asked: model.calls.length };
  };
  const first = await commit();
  expect(first).toMatchObject({ exitCode: 4, error: { code: 'usage_limit' }, resumesAt: end.toISOString() });
  expect(await commit()).toMatchObject({ exitCode: 4, asked: first.asked });
  expect(worktree.has('.wtx/failures.md')).toBe(false);

  linear.addTicket('ENG-2');
  const paused = repo.wtx('start', 'ENG-2', '--no-plan', '--headless', '--json');
  onTestFinished(() => void paused.kill());
  await soon(async () => expect((await repo.json('status', 'ENG-2')).agent?.reason).toBe('limit'));
  await repo.json('stop', 'ENG-2');
  expect({ code: JSON.parse((await paused).stdout).error.code, runs: implementer.runs }).toEqual({
    code: 'agent_stopped',
    runs: ['ENG-1'],
  });
});

test.for(['embedded', 'redis'])(
  'a job on the %s queue waits out a limit across a restart',
  async (queue, context) => {
    const { box, repo, model, thread } = await board();
    if (queue === 'redis') box.env.WTX_DISPATCH_QUEUE = (await startRedis(context, box)).url;
    model.when(PLANNER, { limitUntil: inAnHour() });
    const server = await serve(repo);
    const worker = queue === 'redis' ? await launch(repo, 'worker') : server;
    await server.ask('plan/APP-1');
    await soon(async () => expect(await jobsOf(repo)).toEqual(['APP-1 plan waiting usage_limit']));
    expect(thread()).toMatch(/\*\*Paused\.\*\* The agent's account is at its usage limit until/);

    await worker.stop('SIGTERM');
    model.when(PLANNER, { answer: PLAN });
    await repo.json('limit', '--clear');
    await (queue === 'redis' ? launch(repo, 'worker') : serve(repo));
    await soon(async () => expect(await jobsOf(repo)).toEqual(['APP-1 plan done planned']));
    expect((await repo.json('dispatch', 'status')).jobs[0]).toMatchObject({ retries: 0, crashes: 0 });
  },
);
