import { renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

test("exec runs in the target with the worktree's variables, and passes arguments and the exit code on", async () => {
  const repo = new Sandbox().repo();
  const worktree = await repo.create('feat/PROJ-1');
  const { port } = await worktree.json('current');
  const script = 'echo "$PWD $WT_BRANCH $WT_TICKET $WT_PORT $WT_MAIN $*"; exit 7';

  const result = await repo.wtx(
    'exec',
    'proj-1',
    '--',
    'sh',
    '-c',
    script,
    'sh',
    '--json',
    '$(id)',
    '--',
    '-c',
  );

  expect(result.stdout).toBe(`${worktree.path} feat/PROJ-1 PROJ-1 ${port} ${repo.path} --json $(id) -- -c`);
  expect(result.exitCode).toBe(7);
  expect(await repo.error(2, 'exec', 'ls')).toMatchObject({ code: 'bad_usage' });
  expect(await repo.error(1, 'exec', '--', 'no-such-program')).toMatchObject({ code: 'program_missing' });
});

test('exec --all goes on after a failure and keeps stdout for the JSON', async () => {
  const repo = new Sandbox().repo();
  repo.git('worktree', 'add', '--quiet', '../foreign');
  const worktree = repo.at('../foreign');
  const command = ['--', 'sh', '-c', 'echo noise; echo $WT_PORT > ran; [ "$WT_BRANCH" != main ]'];

  expect((await repo.wtx('exec', '--all', '--dry-run', ...command)).stdout).toContain(worktree.path);
  expect(repo.has('ran')).toBe(false);

  const result = await repo.wtx('exec', '--all', '--json', ...command);
  expect(result.exitCode).toBe(1);
  expect(JSON.parse(result.stdout).results.map(({ exitCode }) => exitCode)).toEqual([1, 0]);
  expect(worktree.read('ran')).toBe(`${(await worktree.json('current')).port}\n`);
});

test('current describes the worktree from any folder in it', async () => {
  const repo = new Sandbox().repo({ 'src/a': '' });
  const worktree = await repo.create('feat/PROJ-1');
  expect(await worktree.at('src').json('c')).toMatchObject({
    path: worktree.path,
    branch: 'feat/PROJ-1',
    base: 'main',
    main: false,
  });
  expect((await repo.wtx('current')).stdout).toContain('the main checkout');

  renameSync(worktree.path, `${worktree.path}-moved`);
  const moved = repo.at(`${worktree.path}-moved`);
  expect(await moved.json('current')).toMatchObject({ path: moved.path, branch: 'feat/PROJ-1' });
});
