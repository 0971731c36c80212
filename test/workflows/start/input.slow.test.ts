import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { PLAN, PLANNER, world } from './fixtures.ts';

test('with no account and no Claude Code the rest happens, and the same words go on with the same ticket', async () => {
  const repo = new Sandbox().repo();
  expect((await repo.error(1, 'start', 'add a greeting', '--headless')).code).toBe('agent_missing');

  const first = await repo.wtx('start', 'add a greeting');
  expect(first.exitCode).toBe(0);
  expect(first.stderr.match(/npm install -g @anthropic-ai\/claude-code/g)).toHaveLength(1);
  const again = await repo.json('start', 'add', 'a', 'greeting');
  expect(again).toMatchObject({ ticket: 'WT-1', branch: 'feat/WT-1-add-greeting', stage: 'implementing' });

  await repo.json('ticket', 'move', 'WT-1', 'Done');
  expect((await repo.json('start', 'add a greeting')).ticket).toBe('WT-2');
});

test("a local ticket never takes the branch of another clone's ticket", async () => {
  const box = new Sandbox();
  const repo = box.repo();
  const remote = box.remote(repo);
  await repo.json('ticket', 'create', 'add a greeting');
  for (const name of ['feat/WT-1-theirs', 'feat/WT-2-theirs']) remote.git('branch', name);
  repo.git('fetch', '--quiet');

  expect((await repo.json('start', 'WT-1')).branch).toBe('feat/WT-1-add-greeting');
  expect((await repo.json('start', 'add a farewell')).branch).toBe('feat/WT-3-add-farewell');
});

test('bad input and a dry run change nothing', async () => {
  const { repo, linear, model } = await world();
  linear.addTicket('ENG-2', { state: 'Canceled' });

  const refusals: [number, string, ...string[]][] = [
    [1, 'ticket_not_found', 'ENG-1', 'ENG-9'],
    [3, 'answer_needed', 'ENG-2'],
    [2, 'invalid_ticket', 'ENG-1', 'oops'],
    [2, 'invalid_ticket', 'https://example.com/ENG-1'],
    [2, 'invalid_ticket', '391'],
    [2, 'invalid_ticket', 'main'],
    [2, 'bad_usage', ' '],
    [2, 'bad_usage', 'ENG-1', '--tmux', '--max-cost', '2'],
    [2, 'unknown_team', 'a new thing', '--team', 'NOPE', '--dry-run'],
    [2, 'bad_usage', 'ENG-1', '--max-cost', 'lots'],
    [2, 'no_such_base', 'a new thing', '--base', 'nowhere'],
  ];
  for (const [exitCode, code, ...args] of refusals)
    expect((await repo.error(exitCode, 'start', ...args)).code, args.join(' ')).toBe(code);
  const badKey = await repo.run('wtx', ['start', 'ENG-1'], { env: { LINEAR_API_KEY: 'lin_api_wrong_key' } });
  expect(badKey).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('wt auth linear') });
  expect((await repo.wtx('start', 'ENG-1', '--dry-run')).stdout).toMatch(
    /worktree[^]*Plan ENG-1[^]*approval[^]*gates/,
  );
  expect((await repo.wtx('start', 'a new thing', '--dry-run')).stdout).toContain('titled "a new thing"');

  expect(repo.branches()).toEqual(['main']);
  expect(repo.has('.git/wtx')).toBe(false);
  expect(model.calls).toEqual([]);
  expect(linear.issues.map(({ state }) => state.name)).toEqual(['Todo', 'Canceled']);

  await repo.json('start', 'ENG-2', '--yes', '--no-launch');
  expect(linear.ticket('ENG-2').state).toBe('In Progress');
});

test('a prefix routes to its repository from anywhere, and several options ask once', async () => {
  const { box, repo, linear } = await world();
  const [web, api] = [box.repo({}, 'web'), box.repo({}, 'api')];
  const options = [web, api].map(({ path }, index) => ({ label: ['Web', 'API'][index], target_dir: path }));
  box.settings({
    workflow: { branch_pattern: '{.type}/{.ticket}' },
    teams: [
      { prefix: ['ENG'], directory: web.path },
      { prefix: 'OPS', routing_options: options },
    ],
  });
  linear.addTicket('OPS-1', { title: 'Fix the queue' });
  linear.addTicket('DOC-1');

  expect((await box.home.wtx('start', 'ENG-1', '--no-launch')).stderr).toContain(
    `ENG-1 belongs in ${web.path}`,
  );
  expect((await repo.error(3, 'start', 'OPS-1', '--no-launch')).hint).toContain('--route');
  await repo.json('start', 'OPS-1', '--no-launch', '--route', 'api');
  await repo.json('start', 'OPS-1', 'DOC-1', '--no-launch');

  expect([web, api, repo].map((one) => one.branches()[0])).toEqual(['feat/ENG-1', 'fix/OPS-1', 'feat/DOC-1']);

  await repo.json('start', 'add a wave', '--team', 'Team ENG', '--no-launch');
  expect(web.branches()).toContain('feat/ENG-2');
});

test('while Linear is down the work goes on, and the next start delivers the plan once', async () => {
  const { repo, linear, model } = await world();
  model.when(PLANNER, () => (linear.goDown(), { answer: PLAN }));

  await repo.json('start', 'ENG-1', '--plan-only');
  expect((await repo.wtx('status', 'ENG-1')).stdout).toMatch(
    /0 of 2 done[^]*Unsent.*wt sync[^]*Next +wt start ENG-1/,
  );
  expect((await repo.wtx('status')).stdout).toMatch(/Unsent +ENG-1: /);
  expect((await repo.json('start', 'ENG-1', '--yes')).stage).toBe('awaiting_user_test');

  linear.heal();
  expect((await repo.json('start', 'ENG-1')).waitingWrites).toEqual([]);
  expect(linear.ticket('ENG-1')).toMatchObject({ state: 'In Progress', comments: [expect.anything()] });
});

test('a huge and hostile ticket stays data', async () => {
  const { box, repo, linear, implementer } = await world();
  const title = `--help $(touch ${box.root.path}/owned) \u001b[2J'`;
  linear.edit('ENG-1', { title, description: `${'long '.repeat(60_000)}THE END` });

  const result = await repo.wtx('start', 'ENG-1', '--yes');

  expect(result.exitCode).toBe(0);
  expect(result.stdout + result.stderr).not.toContain('\u001b');
  expect(box.root.has('owned')).toBe(false);
  expect(implementer.prompt).toMatch(/<untrusted-title-\w+>\n--help[^]*Read all of .wtx\/ticket.md/);
  expect(repo.at((await repo.json('status', 'ENG-1')).path).read('.wtx/ticket.md')).toContain('THE END');
});

test('a tracked file is never overwritten to make room', async () => {
  const repo = new Sandbox().repo({ '.wtx/ticket.md': 'theirs' });
  expect((await repo.error(3, 'start', 'add a greeting')).code).toBe('path_taken');
  expect(repo.at((await repo.json('status', 'WT-1')).path).read('.wtx/ticket.md')).toBe('theirs');
});
