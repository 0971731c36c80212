import { expect, test } from 'vitest';
import { listFromLsof } from '../../../src/system/process-table.ts';
import { needProgram } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { addWorktree, entryFolders, filesOf, occupy } from './support.ts';

test('no setting or index flag hides a change, and a status that fails means dirty', async () => {
  const repo = new Sandbox().repo({ assumed: '1', skipped: '1', untouched: '1' });
  const worktree = addWorktree(repo, 'a');
  repo.git('config', 'status.showUntrackedFiles', 'no');
  worktree.git('update-index', '--assume-unchanged', 'assumed', 'untouched');
  worktree.git('update-index', '--skip-worktree', 'skipped');
  worktree.write({ assumed: '2', skipped: '2', 'new/file': 'n' });
  expect(worktree.git('status', '--porcelain')).toBe('');

  const { exitCode, stderr } = await repo.wtx('remove', 'a', '--yes');
  expect(exitCode).toBe(3);
  expect(stderr).toMatch(/3 uncommitted changes[^]*new\/file[^]*assumed[^]*skipped[^]*--force a/);

  repo.write({ '.git/worktrees/a/index': 'damaged' });
  expect((await repo.error(3, 'remove', 'a')).message).toContain('cannot tell');
  const before = filesOf(worktree);
  await repo.json('remove', 'a', '--force');
  await repo.json('undo');
  expect(filesOf(worktree)).toEqual(before);
});

test('--force gets past no main checkout, lock, operation or inner repository', async () => {
  const repo = new Sandbox().repo({ '.gitignore': 'node_modules/\ntmp/\n' });
  const refusal = (target: string) => repo.error(3, 'remove', target, '--force', '-B');
  repo.git('switch', '--quiet', '-c', 'feat');
  expect(await repo.error(3, 'destroy', 'feat', '--yes')).toMatchObject({ code: 'main_checkout' });

  repo.git('worktree', 'lock', '--reason', 'agent 7', addWorktree(repo, 'locked').path);
  expect((await refusal('locked')).message).toContain('locked: agent 7');

  const rebasing = addWorktree(repo, 'rebasing');
  rebasing.commit({ a: '1' });
  expect(() => rebasing.git('rebase', '--exec', 'false', 'main')).toThrow();
  expect((await refusal('rebasing')).message).toContain('rebase of rebasing');

  const inner = addWorktree(repo, 'inner', `${addWorktree(repo, 'outer').path}/node_modules/inner`);
  expect((await refusal('outer')).message).toContain(inner.path);
  for (const [branch, place] of Object.entries({ ignored: 'tmp/deep/clone', untracked: 'new/clone' })) {
    const worktree = addWorktree(repo, branch);
    worktree.git('init', '--quiet', place);
    worktree.at(place).commit({ unique: 'work' });
    expect(await refusal(branch)).toMatchObject({
      code: 'inner_repository',
      message: expect.stringContaining(place),
    });
  }
  expect(entryFolders(repo)).toEqual([]);
});

test('a target is never guessed from part of a name', async () => {
  const repo = new Sandbox().repo();
  const [short, long] = ['eng-43-x', 'eng-143-x', 'eng-7-a', 'eng-7-b'].map((name) =>
    addWorktree(repo, name),
  );
  expect(await repo.error(2, 'remove', 'ENG-7')).toMatchObject({ code: 'ambiguous_target' });
  expect(await repo.error(2, 'destroy', 'eng-14', '--yes')).toMatchObject({ code: 'no_such_worktree' });
  await repo.json('remove', 'ENG-43');
  expect({ short: short.has(), long: long.has() }).toEqual({ short: false, long: true });
  expect(await repo.error(2, 'undo', 'ENG-4')).toMatchObject({ code: 'not_in_trash' });
});

test("a process at work in it is named, but wtx's own callers and pipeline are not", async () => {
  const repo = new Sandbox().repo({ 'src/a': 'a' });
  const worktree = addWorktree(repo, 'busy');
  const agent = occupy(worktree.at('src'));
  const { stdout } = await worktree.run('sh', ['-c', 'wtx remove --force --json | cat | cat']);
  expect(JSON.parse(stdout).error.message).toBe(
    `${worktree.path} is in use by sleep (process ${agent.pid}).`,
  );
  await repo.json('remove', 'busy', '--ignore-running');
  expect(worktree.has()).toBe(false);
});

test('without /proc, lsof tells where a process works', async (context) => {
  const box = new Sandbox();
  for (const name of ['lsof', 'ps']) needProgram(context, name);
  const { pid } = occupy(box.root.write({ 'a b/c': '' }).at('a b'));
  const found = (await listFromLsof()).find((running) => running.pid === pid);
  expect(found).toMatchObject({ cwd: `${box.root.path}/a b`, parent: process.pid });
  expect(found?.argv()).toEqual(['sleep', '600']);
  expect((await found?.environment())?.get('HOME')).toBe(box.home.path);
});

test('in a terminal, destroy lists what goes, checks again after the answer, and sends the shell home', async (context) => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': '.env\n' });
  box.settings({ hooks: { post_remove: ['exit 1'] } });
  const remote = box.remote(repo);
  const worktree = addWorktree(repo, 'here');
  worktree.commit({ a: '1' }, 'only here');
  worktree.git('push', '--quiet', 'origin', 'here');
  worktree.write({ 'draft.txt': 'd', '.env': 'e' });
  const terminal = await Terminal.withWt(context, worktree);
  terminal.tmux('new-window', '-d', '-c', worktree.path, 'bash', '--norc');

  const refused = terminal.start('wt destroy');
  expect(await terminal.waitFor('Destroy here?')).toMatch(
    /draft\.txt[^]*\.env[^]*the branch here[^]*only here[^]*origin\/here/,
  );
  const agent = occupy(worktree);
  terminal.press('y', 'Enter');
  expect(await refused()).toBe(3);
  expect(terminal.screen()).toContain(`in use by sleep (process ${agent.pid}).`);

  agent.kill();
  await agent;
  expect(await terminal.run('wt destroy --yes')).toBe(0);
  expect({ cwd: await terminal.cwd(), worktreeExists: worktree.has() }).toEqual({
    cwd: repo.path,
    worktreeExists: false,
  });

  const undone = terminal.start('wt undo');
  await terminal.waitFor('Push here to origin again?');
  terminal.press('Enter');
  expect({ exitCode: await undone(), remote: remote.branches() }).toEqual({
    exitCode: 0,
    remote: ['here', 'main'],
  });
});

test('a dry run, a missing confirmation and a failing pre_remove hook change nothing', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  box.remote(repo);
  const worktree = addWorktree(repo, 'a').write({ draft: 'd' });
  worktree.git('push', '--quiet', 'origin', 'a');
  box.settings({ hooks: { pre_remove: ['exit 1'] } });
  const snapshot = () => [filesOf(repo.at('.git')), filesOf(worktree)];
  const before = snapshot();

  const { stdout } = await repo.wtx('destroy', 'a', '--dry-run');
  expect(stdout).toMatch(/pre_remove[^]*to the trash[^]*Delete the branch a[^]*Delete a on origin/);
  expect((await repo.error(3, 'destroy', 'a')).hint).toContain('--yes');
  expect(snapshot()).toEqual(before);
  expect(await repo.error(1, 'destroy', 'a', '--yes')).toMatchObject({ code: 'hook_failed' });
  expect({ hasDraft: worktree.has('draft'), trashFolders: entryFolders(repo) }).toEqual({
    hasDraft: true,
    trashFolders: [],
  });
});
