import { renameSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

test('switch to a ready worktree needs no git, and moves the shell as the full command does', async () => {
  const box = new Sandbox();
  const repo = box.repo({ 'src/a': '' });
  const worktree = await repo.create('feat/a');
  const env = { WTX_CD_FILE: `${box.root.path}/cd` };
  box.script('git', 'exit 9');

  expect(await repo.at('src').run('wtx', ['sw', 'feat/a'], { env })).toMatchObject({
    exitCode: 0,
    stdout: worktree.path,
  });

  expect(box.root.read('cd')).toBe(`${worktree.path}/src`);
  rmSync(`${box.root.path}/bin/git`);
  expect((await worktree.json('switch', '-')).path).toBe(repo.path);
});

test('anything out of the ordinary is left to the full command', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  const away = await repo.create('away');
  renameSync(away.path, `${away.path}-moved`);
  repo.git('worktree', 'add', '--quiet', '-b', 'foreign', '../foreign');
  box.settings({ hooks: { post_create: ['false'] } });
  await repo.create('unready');

  expect((await repo.wtx('switch', 'away')).exitCode).toBe(3);
  expect((await repo.wtx('switch', 'unready')).stderr).toContain('set-up is unfinished');
  await repo.run('wtx', ['switch', 'foreign'], { env: { WTX_CD_FILE: `${box.root.path}/cd` } });
  expect(box.root.read('cd')).toBe(repo.at('../foreign').path);
  expect((await repo.at('../foreign').json('current')).port).toEqual(expect.any(Number));
});
