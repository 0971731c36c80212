import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

test("switch goes by branch, path, -m, - and -b, and gives another tool's worktree its ports", async () => {
  const box = new Sandbox();
  const repo = box.repo();
  expect((await repo.error(2, 'switch', '-')).code).toBe('no_previous_worktree');
  repo.git('worktree', 'add', '--quiet', '-b', 'feat/ENG-5', '../foreign');
  const foreign = repo.at('../foreign');

  const visited = await repo.json('sw', 'eng-5');
  expect(visited).toMatchObject({ path: foreign.path, base: 'main', status: 'reopened', ticket: 'ENG-5' });
  const made = await foreign.json('switch', '-b', 'new');
  expect(await repo.at(made.path).json('switch', '-')).toEqual(visited);
  const main = await foreign.json('switch', '-m');
  expect(main).toMatchObject({ path: repo.path, branch: 'main' });
  expect(new Set([visited.port, made.port, main.port]).size).toBe(3);

  repo.git('worktree', 'add', '--quiet', '--detach', '../loose');
  expect((await repo.json('switch', '../loose')).branch).toBeNull();
  expect((await repo.error(3, 'switch')).code).toBe('answer_needed');
});

test('in a terminal: the questions, the picker, and the way home from a deleted folder', async (context) => {
  const box = new Sandbox();
  const repo = box.repo({ 'src/a.txt': 'x' });
  box.settings({ worktree: { strategy: 'hashed' } });
  const feature = await repo.create('feature');
  feature.commit({ 'feature.txt': 'x' });
  const terminal = await Terminal.withWt(context, repo.at('src'));

  await terminal.run('wtx switch feature');
  expect(terminal.screen()).toContain('wtx init --install');

  const picked = terminal.start('wt switch');
  await terminal.waitFor('Switch to which worktree?');
  terminal.type('feat');
  await terminal.waitFor(/worktree\? feat/);
  terminal.press('Enter');
  expect({ exitCode: await picked(), cwd: await terminal.cwd() }).toEqual({
    exitCode: 0,
    cwd: `${feature.path}/src`,
  });

  const created = terminal.start('wt create');
  await terminal.waitFor('What will you work on?');
  terminal.type('fix the login timeout');
  terminal.press('Enter');
  await terminal.waitFor('On top of feature');
  terminal.press('Down', 'Enter');
  expect(await created()).toBe(0);
  const stacked = repo.at(await terminal.cwd()).at('..');
  expect({
    branch: stacked.git('branch', '--show-current'),
    hasParentsFile: stacked.has('feature.txt'),
  }).toEqual({ branch: 'fix/login-timeout', hasParentsFile: true });

  repo.git('worktree', 'remove', stacked.path);
  expect({ exitCode: await terminal.run('wt home'), cwd: await terminal.cwd() }).toEqual({
    exitCode: 0,
    cwd: repo.path,
  });
});
