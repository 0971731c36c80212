import { readFileSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

const filesOf = async (folder: Folder, ...args: string[]) =>
  (await folder.json('diff', ...args)).files.map(
    ({ path, status }: Record<string, string>) => `${status} ${path}`,
  );

test('shows committed, uncommitted and new files while git is locked, and changes nothing', async () => {
  const repo = new Sandbox().repo({
    'gone.txt': 'x\n',
    'src/a.txt': 'a\n',
    '.gitattributes': '*.up diff=up\n',
  });
  repo.git('config', 'diff.noprefix', 'true');
  repo.git('config', 'diff.up.textconv', 'sed s/quiet/LOUD/');
  repo.git('config', 'diff.up.cachetextconv', 'true');
  const work = await repo.create('work');
  work.commit({ 'src/a.txt': 'b\n' });
  work.git('rm', '--quiet', 'gone.txt');
  work.write({ 'new.up': 'quiet\n', 'huge.bin': '' });
  truncateSync(`${work.path}/huge.bin`, 11 * 1024 * 1024);
  repo.commit({ 'later.txt': 'main moved\n' });
  const admin = work.at(work.git('rev-parse', '--git-dir')).write({ 'index.lock': '' });
  const index = readFileSync(`${admin.path}/index`);

  expect(await filesOf(repo, 'work')).toEqual([
    'deleted gone.txt',
    'added new.up',
    'modified src/a.txt',
    'added huge.bin',
  ]);
  expect(await filesOf(work.at('src'), '--', 'a.txt')).toEqual(['modified src/a.txt']);
  const { stdout, stderr } = await work.wtx('diff');
  expect(stdout).toMatch(/\+LOUD[^]*\+\+\+ src\/a.txt/);
  expect(stderr).toContain('Not shown: huge.bin (too large)');
  expect((await work.wtx('diff', '--stat')).stdout).toContain('3 files changed');
  expect(readFileSync(`${admin.path}/index`).equals(index)).toBe(true);
  // The cache of converted text is a ref, which must not point into the store that was thrown away.
  repo.git('fsck', '--no-dangling');

  const [{ id }] = (await work.json('history', '.')).operations;
  expect(await filesOf(repo, '--since', id)).toEqual([
    'deleted gone.txt',
    'added new.up',
    'modified src/a.txt',
  ]);
  expect((await work.error(2, 'diff', 'work', 'src')).code).toBe('bad_usage');
});

test("leaves out a parent's work and main's, through merges of main and the parent's squash", async () => {
  const repo = new Sandbox().repo();
  const parent = await repo.create('parent');
  parent.commit({ 'parent.txt': 'one\n' });
  const child = await repo.create('child', '--base', 'parent');
  child.commit({ 'child.txt': 'own\n' });
  const own = ['added child.txt'];

  repo.commit({ 'main.txt': 'main\n' });
  child.git('merge', '--no-commit', 'main');
  expect(await filesOf(child), 'during a merge of main').toEqual(own);
  child.git('commit', '--no-edit');
  expect(await filesOf(child), 'after a merge of main').toEqual(own);

  parent.commit({ 'parent.txt': 'two\n' });
  await repo.json('finish', 'parent', '--yes');
  expect(await filesOf(child), "after the parent's squash").toEqual(own);
  child.git('merge', '--no-edit', '-Xtheirs', 'main');
  expect(await filesOf(child), 'after a merge of the squash').toEqual(own);
});
