import { chmodSync, rmSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { listCheckpoints, saveCheckpoint, takeSnapshot } from '../../../src/core/checkpoints/index.ts';
import { restoreSnapshot } from '../../../src/git/worktree-snapshot/restore-snapshot.ts';
import { isSameSnapshot, type Snapshot } from '../../../src/git/worktree-snapshot/snapshot.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { filesOf, stateOf } from './worktree-state.ts';

const restore = async (folder: Folder, target: Snapshot) =>
  restoreSnapshot(folder.path, await takeSnapshot(folder.path), target);
const hasObject = (folder: Folder, file: string) =>
  folder
    .git('cat-file', '--batch-all-objects', '--batch-check')
    .includes(folder.git('hash-object', '--no-filters', file));

test('a checkpoint outlives gc, changes nothing, and restores HEAD, staging, modes, links and the plan', async () => {
  const repo = new Sandbox().repo({
    '.gitignore': '.wtx\n.env\n',
    'a.txt': '1\n',
    'gone.txt': 'x\n',
    'dir/f': 'f\n',
  });
  repo.commit({ 'later.txt': 'committed\n' });
  repo.write({ 'a.txt': 'staged\n', 'run.sh': 'echo\n', 'meant.txt': 'm\n' }).git('add', 'a.txt', 'run.sh');
  repo.git('add', '--intent-to-add', 'meant.txt');
  repo.git('rm', '--quiet', '-r', 'dir');
  repo.write({ 'a.txt': 'unstaged\n', dir: 'now a file\n', 'new/é *.txt': 'new\n' });
  repo.write({ '.env': 'KEY=made-up\n', '.wtx/plan.md': '- [x] one\n' });
  chmodSync(`${repo.path}/run.sh`, 0o755);
  symlinkSync('a.txt', `${repo.path}/link`);
  rmSync(`${repo.path}/gone.txt`);
  const [before, index] = [stateOf(repo), repo.read('.git/index')];

  repo.write({ '.git/index.lock': '' });
  await saveCheckpoint(repo.path, await takeSnapshot(repo.path), { kind: 'before_turn', subject: '' });
  rmSync(`${repo.path}/.git/index.lock`);
  expect({
    index: repo.read('.git/index'),
    state: stateOf(repo),
    storedSecret: hasObject(repo, '.env'),
    commitsInLog: repo.git('rev-list', '--all', '--count'),
  }).toEqual({ index, state: before, storedSecret: false, commitsInLog: '2' });

  repo.git('reset', '--quiet', '--hard', 'HEAD~1');
  repo.git('clean', '-fdxq', '--exclude=.env');
  repo.git('reflog', 'expire', '--expire=now', '--all');
  repo.git('gc', '--quiet', '--prune=now');
  repo.write({ 'stray/file': 'made since\n' });
  const [{ snapshot }] = listCheckpoints(repo.path);
  const { skipped } = await restore(repo, snapshot);
  expect({ skipped, state: stateOf(repo) }).toEqual({ skipped: [], state: before });
  expect(isSameSnapshot(await takeSnapshot(repo.path), snapshot)).toBe(true);
});

test('a merge with conflicts comes back, and goes again', async () => {
  const repo = new Sandbox().repo({ 'a.txt': '1\n', 'b.txt': '1\n' });
  repo.git('switch', '--quiet', '--create', 'other');
  const other = repo.commit({ 'a.txt': 'theirs\n', 'b.txt': 'theirs\n' });
  repo.git('switch', '--quiet', 'main');
  repo.git('rm', '--quiet', 'b.txt');
  repo.commit({ 'a.txt': 'ours\n' });
  const [clean, cleanState] = [await takeSnapshot(repo.path), stateOf(repo)];
  await repo.run('git', ['merge', 'other']);
  repo.write({ 'a.txt': 'half resolved\n' });
  const [merging, mergingState] = [await takeSnapshot(repo.path), stateOf(repo)];

  await restore(repo, clean);
  expect({ state: stateOf(repo), isMerging: repo.has('.git/MERGE_HEAD') }).toEqual({
    state: cleanState,
    isMerging: false,
  });
  await restore(repo, merging);
  expect({ state: stateOf(repo), mergeHead: repo.git('rev-parse', 'MERGE_HEAD') }).toEqual({
    state: mergingState,
    mergeHead: other,
  });
});

test('large files and repositories are left out and named, and a restore touches nothing that was not saved', async () => {
  const repo = new Sandbox().repo({ '.gitignore': '*.log\n' });
  repo.write({
    'big.bin': new Uint8Array(11 * 1024 * 1024),
    grows: 'small\n',
    out: 'a file\n',
    'shrinks.bin': new Uint8Array(11 * 1024 * 1024),
  });
  repo.git('init', '--quiet', '--template=', 'nested');
  const snapshot = await takeSnapshot(repo.path);
  expect(snapshot.leftOut).toEqual([
    { path: 'big.bin', reason: 'large' },
    { path: 'shrinks.bin', reason: 'large' },
    { path: 'nested', reason: 'repository' },
  ]);

  rmSync(`${repo.path}/out`);
  repo.write({
    grows: new Uint8Array(11 * 1024 * 1024),
    'out/kept.log': 'ignored\n',
    'shrinks.bin': 'small\n',
    'nested/work': 'w\n',
  });
  const before = filesOf(repo);
  const { skipped } = await restore(repo, snapshot);
  expect({ skipped, files: filesOf(repo) }).toEqual({ skipped: ['grows', 'out'], files: before });
});

test('deleting .gitignore neither stores the files that it hid, nor lets a restore delete them', async () => {
  const repo = new Sandbox().repo({ '.gitignore': '.env\nnode_modules/\n' });
  repo.write({
    '.env': 'KEY=made-up\n',
    'node_modules/a/index.js': 'a\n',
    'sub/.gitignore': 'cache\n',
    'sub/cache': 'c\n',
  });
  const [snapshot, before] = [await takeSnapshot(repo.path), stateOf(repo)];
  for (const file of ['.gitignore', 'sub/.gitignore']) rmSync(`${repo.path}/${file}`);

  const { leftOut } = await takeSnapshot(repo.path);
  repo.git('add', 'node_modules');
  await restore(repo, snapshot);
  expect({
    leftOut: leftOut.map(({ path }) => path),
    storedSecret: hasObject(repo, '.env'),
    state: stateOf(repo),
  }).toEqual({
    leftOut: ['.env', 'node_modules'],
    storedSecret: false,
    state: before,
  });
});

test('a branch without a commit, a detached HEAD and another branch each come back', async () => {
  const box = new Sandbox();
  box.root.git('init', '--quiet', '--template=', 'app');
  const repo = box.root.at('app').write({ 'a.txt': 'first\n' });
  const visited: [Snapshot, object][] = [];
  for (const step of [
    () => undefined,
    () => repo.commit({}),
    () => repo.git('switch', '--quiet', '--create', 'other'),
    () => repo.commit({ 'a.txt': 'second\n' }),
    () => repo.git('switch', '--quiet', '--detach', 'main'),
  ]) {
    step();
    visited.unshift([await takeSnapshot(repo.path), stateOf(repo)]);
  }
  for (const [snapshot, state] of [...visited, ...visited.toReversed()]) {
    await restore(repo, snapshot);
    expect(stateOf(repo)).toEqual(state);
  }
});

test('a hidden file that is edited, deleted or replaced by a folder is saved as it is on disk', async () => {
  const repo = new Sandbox().repo({ edited: '1\n', deleted: '1\n', replaced: '1\n', plain: '1\n' });
  repo.git('update-index', '--assume-unchanged', 'edited', 'deleted', 'replaced');
  for (const name of ['deleted', 'replaced']) rmSync(`${repo.path}/${name}`);
  repo.write({ edited: '2\n', 'replaced/inner': '2\n', plain: '2\n' });
  const { staged, files } = await takeSnapshot(repo.path);

  expect({
    staged,
    changes: repo.git('diff-tree', '-r', '--name-status', staged, files).split('\n'),
  }).toEqual({
    staged: repo.git('rev-parse', 'HEAD^{tree}'),
    changes: ['D\tdeleted', 'M\tedited', 'M\tplain', 'D\treplaced', 'A\treplaced/inner'],
  });
});

test.for(['--sparse-index', '--no-sparse-index'])(
  'a sparse checkout (%s) stays sparse, and a hidden edit is saved',
  async (flag) => {
    const repo = new Sandbox().repo({ 'in/a': '1\n', 'out/b': '1\n', 'local.conf': '1\n' });
    repo.commit({ 'in/a': '2\n', 'out/b': '2\n' });
    repo.git('sparse-checkout', 'set', flag, 'in');
    repo.git('update-index', '--assume-unchanged', 'local.conf');
    repo.write({ 'in/a': 'edit\n', 'local.conf': 'mine\n' });
    const [snapshot, before] = [await takeSnapshot(repo.path), stateOf(repo)];
    repo.write({ 'local.conf': '1\n' }).git('reset', '--quiet', '--hard', 'HEAD~1');
    await restore(repo, snapshot);
    expect(stateOf(repo)).toEqual(before);
  },
);

test("a file that git-crypt's missing filter should encrypt is left out", async () => {
  const repo = new Sandbox().repo({ 'vault/.gitattributes': '*.key filter=git-crypt-ops\n' });
  repo.write({ 'vault/a.key': 'plain text\n', 'a.txt': 'a\n', 'z.txt': 'z\n' });
  const { leftOut, files } = await takeSnapshot(repo.path);
  expect({
    leftOut,
    isStored: hasObject(repo, 'vault/a.key'),
    held: repo.git('ls-tree', '--name-only', files).split('\n'),
  }).toEqual({
    leftOut: [{ path: 'vault/a.key', reason: 'unreadable' }],
    isStored: false,
    held: ['README.md', 'a.txt', 'vault', 'z.txt'],
  });
});
