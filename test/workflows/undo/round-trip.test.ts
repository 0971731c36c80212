import { chmodSync, linkSync, mkdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { addWorktree, age, entryFolders, roundTrip, stateOf } from '../remove/support.ts';

test('every kind of file comes back, and no ignored one reaches the object store', async () => {
  const repo = new Sandbox().repo({
    '.gitignore': '.env\n*.db\ncache/\n',
    '.gitattributes': '*.bat eol=crlf\n*.up filter=upper\n',
    ...{
      'mixed.bat': 'a\nb\n',
      'run.bat': 'a\nb\n',
      'x.up': 'lower\n',
      'deep/er/same.txt': 'same',
      'private.txt': 'p',
      gone: 'g',
    },
  });
  repo.git('config', 'filter.upper.smudge', 'tr a-z A-Z');
  repo.git('config', 'filter.upper.clean', 'tr A-Z a-z');
  const worktree = addWorktree(repo, 'feat/all');
  const odd = Buffer.concat([Buffer.from(`${worktree.path}/caf`), Buffer.from([0xe9, 0xff])]);
  writeFileSync(odd, 'committed under a name that is not UTF-8');
  worktree.commit({ 'new\nline "q" \\ ü': 'odd', '-rf': 'dash' });
  writeFileSync(Buffer.concat([odd, Buffer.from('.db')]), 'ignored');
  worktree.write({ '.env': 'KEY=made-up', 'cache/a/b': 'c', 'untracked.txt': 'u' });
  mkdirSync(`${worktree.path}/deep/empty/er`, { recursive: true });
  symlinkSync('nowhere', `${worktree.path}/dangling`);
  linkSync(`${worktree.path}/README.md`, `${worktree.path}/hard`);
  chmodSync(`${worktree.path}/private.txt`, 0o400);
  chmodSync(`${worktree.path}/deep/er`, 0o750);
  await worktree.run('sh', ['-c', 'mkfifo pipe; rm gone; touch -t 200102030405 deep/er/same.txt']);
  worktree.write({ 'mixed.bat': 'a\r\nb\n' });
  const secret = worktree.git('hash-object', '.env');
  expect({ crlfFile: worktree.read('run.bat'), filteredFile: worktree.read('x.up') }).toEqual({
    crlfFile: 'a\r\nb\r\n',
    filteredFile: 'LOWER\n',
  });

  const before = stateOf(worktree);
  const removal = await repo.json('destroy', 'feat/all', '--yes');
  expect(removal.ignored).toEqual(expect.arrayContaining(['.env', 'cache/']));
  expect(() => repo.git('cat-file', '-e', secret)).toThrow();
  expect(statSync(`${repo.path}/.git/wtx/trash`).mode & 0o777).toBe(0o700);
  expect({ branches: repo.branches(), parentExists: worktree.has('..') }).toEqual({
    branches: ['main'],
    parentExists: false,
  });
  await age(repo);
  const isKept = (name: string) => entryFolders(repo)[0].has(`files/${name}`);
  expect(['deep/er', 'run.bat', 'mixed.bat', 'x.up'].filter(isKept)).toEqual(['mixed.bat', 'x.up']);

  await repo.json('undo');
  expect(stateOf(worktree)).toEqual(before);
  expect(statSync(`${worktree.path}/deep/er/same.txt`).mtime.getFullYear()).toBe(2001);
  expect(statSync(`${worktree.path}/hard`).nlink).toBe(2);
  expect({ trashFolders: entryFolders(repo), refs: repo.git('for-each-ref', 'refs/wtx') }).toEqual({
    trashFolders: [],
    refs: '',
  });
  expect(repo.git('worktree', 'list', '--porcelain')).not.toContain('locked');
});

test('the index comes back with its flags, its conflicts and the blobs that only it had', async () => {
  const repo = new Sandbox().repo({ assumed: '1', skipped: '1', staged: '1', open: '1', solved: '1' });
  const worktree = addWorktree(repo, 'index');
  worktree.write({ open: 'stashed', solved: 'stashed too' }).git('stash', '--quiet');
  worktree.commit({ open: 'committed', solved: 'committed too' });
  expect(() => worktree.git('stash', 'apply')).toThrow();
  worktree.git('stash', 'drop');
  worktree.write({ solved: 'resolved', staged: 'only in the index' }).git('add', 'solved', 'staged');
  worktree.write({ staged: 'changed again', intended: 'soon', assumed: '2', skipped: '2' });
  worktree.git('add', '--intent-to-add', 'intended');
  worktree.git('update-index', '--assume-unchanged', 'assumed');
  worktree.git('update-index', '--skip-worktree', 'skipped');
  worktree.git('update-index', '--split-index');

  await roundTrip(repo, worktree);
  expect({ staged: worktree.git('show', ':staged'), theirSide: worktree.git('show', ':3:open') }).toEqual({
    staged: 'only in the index',
    theirSide: 'stashed',
  });
  worktree.git('checkout', '--merge', 'solved');
  expect(worktree.read('solved')).toContain('stashed too');
});

test("commits that only the worktree's reflog, its own refs or its detached HEAD reach come back", async () => {
  const repo = new Sandbox().repo({ 'in/a': 'a', 'out/b': 'b' });
  const worktree = addWorktree(repo, 'left');
  const dropped = worktree.commit({ 'in/a': 'reset away' });
  worktree.git('reset', '--hard', '--quiet', 'HEAD~');
  const marked = worktree.git('commit-tree', 'HEAD^{tree}', '-m', 'only under a per-worktree ref');
  worktree.git('update-ref', 'refs/worktree/mark', marked);
  worktree.git('switch', '--quiet', '--detach');
  worktree.commit({ 'in/c': 'detached' });
  worktree.git('sparse-checkout', 'set', '--sparse-index', 'in');
  worktree.git('config', '--worktree', 'user.name', 'Only Here');
  worktree.write({ 'in/d': 'staged in a sparse index' }).git('add', 'in/d');

  await roundTrip(repo, worktree);
  expect(worktree.git('show', `${dropped}:in/a`)).toBe('reset away');
  expect(worktree.git('log', '-1', '--format=%H', 'refs/worktree/mark')).toBe(marked);
  expect({ userName: worktree.git('config', 'user.name'), hasOut: worktree.has('out') }).toEqual({
    userName: 'Only Here',
    hasOut: false,
  });
});

test('a submodule keeps its own commits and changes, even if the name of its git folder has been taken', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  const local = ['-c', 'protocol.file.allow=always', 'submodule'];
  repo.git(...local, 'add', box.repo({}, 'lib').path, 'vendor/lib');
  repo.commit({});
  const worktree = addWorktree(repo, 'feat/a');
  worktree.git(...local, 'update', '--init');
  const submodule = worktree.at('vendor/lib');
  submodule.commit({ only: 'here' });
  worktree.commit({});
  submodule.write({ dirty: 'too' }).git('config', 'status.showUntrackedFiles', 'no');
  const before = { worktree: stateOf(worktree), submodule: stateOf(submodule) };

  expect(await repo.error(3, 'remove', 'feat/a')).toMatchObject({ code: 'uncommitted_changes' });
  await repo.json('remove', 'feat/a', '--force', '-B');
  const namesake = addWorktree(repo, 'fix/a');
  await age(repo);
  await repo.json('undo');
  expect({ worktree: stateOf(worktree), submodule: stateOf(submodule) }).toEqual(before);
  expect(namesake.git('branch', '--show-current')).toBe('fix/a');
});

test("a branch comes back with its reflog, config, port and ticket, and the ticket's state", async () => {
  const repo = new Sandbox().repo();
  const { path, branch } = await repo.json('start', 'add a greeting', '--no-launch');
  const worktree = repo.at(path);
  worktree.commit({ a: '1' });
  worktree.git('commit', '--quiet', '--amend', '-m', 'amended');
  repo.git('config', `branch.${branch}.description`, '-two\nlines');
  for (const value of ['one', 'two']) repo.git('config', '--add', `branch.${branch}.note`, value);
  const snapshot = async () => ({
    reflog: repo.git('reflog', 'show', branch),
    config: repo.git('config', '--get-regexp', '^branch'),
    listed: (await repo.json('list')).worktrees.map(({ port, ticket, stage }) => ({ port, ticket, stage })),
  });
  const ticketState = () => JSON.parse(repo.read('.git/wtx/tickets/WT-1.json')).state;
  const before = await snapshot();

  await repo.json('destroy', 'wt-1', '--yes');
  expect(ticketState()).toBe('Todo');
  expect(repo.read('.git/config')).not.toContain('[branch');
  await age(repo);
  await repo.json('undo', 'WT-1');
  expect(await snapshot()).toEqual(before);
  expect(ticketState()).toBe('In Progress');
});
