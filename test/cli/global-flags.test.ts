import { expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';
import { Terminal } from '../support/terminal.ts';

test('-C works on either side of the command, and adds up', async () => {
  const box = new Sandbox();
  const repo = box.repo({ 'sub/a': '' });
  for (const words of [
    ['-C', 'app', 'home'],
    ['home', '-Capp'],
    ['-C', 'app', 'home', '--directory=sub'],
  ]) {
    expect((await box.root.wtx(...words)).stdout).toBe(repo.path);
  }
  expect(await box.root.error(2, '-C', 'nowhere', 'home')).toMatchObject({ code: 'no_such_directory' });
});

test('--dry-run changes nothing, and only --yes answers a question with no terminal', async () => {
  const repo = new Sandbox().repo();
  const planned = await repo.wtx('wt', 'create', 'feat/a', '--dry-run');
  expect(planned.stdout).toMatch(/^Dry run\..*1\. /s);
  expect(repo.branches()).toEqual(['main']);

  const { stdout: path } = await repo.wtx('wt', 'create', 'feat/a');
  expect(repo.at(path).has('README.md')).toBe(true);
  expect((await repo.error(3, 'wt', 'destroy', 'feat/a')).hint).toContain('--yes');
  expect(repo.has(path)).toBe(true);
  await repo.json('-y', 'destroy', 'feat/a');
  expect(repo.has(path)).toBe(false);
});

test('--verbose shows each process and the stack, and no secret', async () => {
  const repo = new Sandbox().repo();
  const env = { GH_TOKEN: 'made-up-secret' };
  const { stderr } = await repo.run('wtx', ['create', 'made-up-secret..', '--verbose'], { env });
  expect(stderr).toMatch(/git .*rev-parse.*\*\*\*\.\..*\n +at /s);
  expect(stderr).not.toContain(env.GH_TOKEN);
});

test('a terminal gets colour unless NO_COLOR is set, and help fits it', async (context) => {
  const terminal = await Terminal.open(context, new Sandbox().root, { columns: 50, rows: 200 });
  const coloured = () => terminal.tmux('capture-pane', '-p', '-e').includes('\u001b[');
  await terminal.run('export NO_COLOR=1; wtx --help; wtx help --all; wtx home; unset NO_COLOR');
  expect(coloured()).toBe(false);
  const help = /^Everyday commands$.*^wt is a shell/ms.exec(terminal.screen())[0];
  expect(help.split('\n').filter((line) => line.length > 50)).toEqual([]);
  await terminal.run('wtx home');
  expect(coloured()).toBe(true);
});
