import { rmSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { needProgram } from '../../support/needs.ts';
import { ForgeServer } from '../../support/forge/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { patiently, see, seedTask, worktree } from './support.ts';

async function withRequest() {
  const repo = new Sandbox().repo();
  const forge = await ForgeServer.start('github', repo);
  const folder = worktree(repo, 'cart', { 'cart.js': 'a\n' });
  folder.git('push', '--quiet', 'origin', 'cart');
  forge.addRequest({ branch: 'cart' });
  forge.ci = () => [{ name: 'test', state: 'failed' }];
  return { repo, forge, folder };
}

test('a snapshot has every fact of a row, and those that need a person come first', async () => {
  const { repo, forge } = await withRequest();
  const plan = { '.wtx/plan.md': '- [x] One\n- [ ] Two\n' };
  worktree(repo, 'tax', { 'cart.js': 'b\n' }).write(plan);
  seedTask(repo, 'tax', 'awaiting_approval', { title: 'Add tax', costUsd: 0.25 });
  worktree(repo, 'a-quiet-one');

  const { worktrees, problems } = await repo.json('dashboard');
  expect(problems).toEqual([]);
  expect(worktrees).toMatchObject([
    {
      branch: 'tax',
      needs: 'approval',
      title: 'Add tax',
      tasks: { done: 1, total: 2, open: ['Two'] },
      costUsd: 0.25,
      overlaps: [{ branch: 'cart', files: ['cart.js'], conflicts: true }],
      repository: { name: 'app', path: repo.path },
    },
    { branch: 'cart', needs: 'ci_failed', request: { label: '#1', ci: 'failed' } },
    { branch: 'a-quiet-one', needs: null, request: null },
    { branch: 'main', current: true },
  ]);
  expect(forge.count()).toBe(1);

  const { stdout } = await repo.wtx('dashboard');
  expect(stdout).toMatch(/● +tax Add tax +to approve +1\/2 .* 1 ✗ +\$0\.25\n● +cart .*#1 ✗/);
  expect(stdout).not.toContain('\x1b');
});

test('--all covers every known repository once, and a broken one costs a line', async () => {
  const box = new Sandbox();
  const [app, broken, gone] = ['app', 'broken', 'gone'].map((name) => box.repo({ 'web/a': '' }, name));
  await Promise.all([app, broken, gone].map((repo) => repo.create('feature')));
  const api = box.repo({}, 'api');
  const routes = [api.path, `${app.path}/web`, '~/nowhere'].map((dir) => ({ label: dir, target_dir: dir }));
  box.settings({ teams: [{ prefix: ['OPS'], routing_options: routes }] });
  broken.write({ '.wtxrc.yaml': 'workflow: [' });
  rmSync(gone.path, { recursive: true });
  app.write({ '.wtx/plan.md/is-a-folder': '' });

  const { worktrees, problems } = await box.root.json('dashboard', '--all');
  const names = worktrees.map(({ repository, branch }) => `${repository.name} ${branch}`);
  expect(names).toEqual(['app feature', 'api main', 'app main']);
  expect(Object.fromEntries(problems.map(({ repository, message }) => [repository, message]))).toEqual({
    [app.path]: expect.stringContaining('EISDIR'),
    [broken.path]: expect.stringContaining('.wtxrc.yaml'),
    [`${box.home.path}/nowhere`]: expect.stringContaining('does not exist'),
  });
  expect(await box.root.error(2, 'dashboard')).toMatchObject({ code: 'not_a_repository' });
});

test('a forge that hangs holds up neither the view, nor quitting, nor a snapshot', async (context) => {
  const { repo, forge, folder } = await withRequest();
  const fault = forge.fail('hang', { times: Infinity });
  const terminal = await Terminal.open(context, repo);
  const ended = terminal.start('wtx dashboard');
  await fault.struck;
  const snapshot = repo.json('dashboard');
  await see(terminal, /cart +↑1\n/);
  folder.commit({ 'more.js': '' });
  await see(terminal, /cart +↑2\n/);
  terminal.type('q');
  expect(await ended()).toBe(0);
  expect((await snapshot).problems).toMatchObject([{ message: expect.stringContaining('did not answer') }]);
});

test('after a rate limit it keeps the last answer, and not even r asks again', async (context) => {
  const { repo, forge, folder } = await withRequest();
  const terminal = await Terminal.open(context, repo);
  terminal.start('wtx dashboard');
  await see(terminal, /cart .*#1 ✗/);
  forge.fail('rate-limit');
  terminal.type('r');
  await see(terminal, /#1 ✗[^]*! .*Pull requests may be out of date.*rate limit/);
  const calls = forge.count();
  for (const count of [1, 2]) {
    folder.write({ [`draft-${count}`]: '' });
    terminal.type('r');
    await see(terminal, `↑1 ?${count}`);
  }
  expect(forge.count()).toBe(calls);
});

test('rows are drawn, and q works, while git is still reading the changes', async (context) => {
  const repo = new Sandbox().repo();
  worktree(repo, 'tax');
  seedTask(repo, 'tax', 'awaiting_approval');
  const stall = '[ "$3" = status ] && touch ~/stalled && while [ -e ~/stalled ]; do sleep 0.2; done';
  repo.box.script('git', `${stall}\nexec '${needProgram(context, 'git')}' "$@"`);
  const terminal = await Terminal.open(context, repo);
  const ended = terminal.start('wtx dashboard');
  await see(terminal, /reading… · ● 1 needs you[^]*tax +to approve +…/);
  await vi.waitFor(() => expect(repo.box.home.has('stalled')).toBe(true), patiently);
  terminal.type('q');
  expect(await ended()).toBe(0);
});
