import { rmSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { askRefFiles } from '../../src/git/ref-files.ts';
import { currentBranch, listRefs, resolveCommit } from '../../src/git/refs.ts';
import { locateRepository } from '../../src/git/repository.ts';
import { listWorktrees } from '../../src/git/worktrees.ts';
import { useNewestGit } from '../support/needs.ts';
import { Sandbox } from '../support/sandbox.ts';

const PLAIN = ['main', 'packed', 'moved', 'deleted', 'feat/a', 'v1.2', 'absent', 'packed/below', 'no/such']
  .map((name) => `refs/heads/${name}`)
  .concat('refs/remotes/origin/HEAD', 'refs/remotes/origin/main', 'refs/remotes/gone/HEAD');
const FOR_GIT = [
  'feat',
  'old',
  'MAIN',
  'Feat/a',
  'café',
  'fe*',
  'main~1',
  '../heads/main',
  'main.lock',
  'chain',
]
  .map((name) => `refs/heads/${name}`)
  .concat('refs/heads', 'refs/tags/v1');

/** Refs that are packed, loose, both, deleted since packing, and symbolic. */
function repositoryOfEveryRef() {
  const repo = new Sandbox().repo();
  for (const name of ['packed', 'moved', 'deleted', 'old/one']) repo.git('branch', name);
  repo.git('tag', '--annotate', '--message', 'One', 'v1');
  repo.git('update-ref', 'refs/remotes/origin/main', 'HEAD');
  repo.git('pack-refs', '--all');
  repo.commit({ 'a.txt': 'a' });
  for (const name of ['moved', 'feat/a', 'v1.2', 'café']) repo.git('branch', '--force', name);
  repo.git('branch', '--delete', 'deleted');
  repo.git('symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/remotes/origin/main');
  repo.git('symbolic-ref', 'refs/remotes/gone/HEAD', 'refs/remotes/gone/main');
  repo.git('symbolic-ref', 'refs/heads/chain', 'refs/remotes/origin/HEAD');
  return repo;
}

function refsByGit(repo, ...patterns) {
  const lines = repo.git('for-each-ref', '--format=%(refname) %(objectname) %(symref)', ...patterns);
  return (lines.match(/.+/g) ?? [])
    .map((line) => line.split(' '))
    .map(([name, commit, target]) => ({ name, commit, target: target || null }));
}

const isReadFromFiles = (cwd, name) => askRefFiles(cwd, (files) => [files.ref(name)]) !== null;

test('plain names are read from files, the rest is left to git, and every answer is the same as git gives', async () => {
  const repo = repositoryOfEveryRef();
  const all = [...PLAIN, ...FOR_GIT];

  expect(all.filter((name) => isReadFromFiles(repo.path, name))).toEqual(PLAIN);
  expect(await listRefs(`${repo.path}/.git`, ...PLAIN, PLAIN[0])).toEqual(refsByGit(repo, ...PLAIN));
  for (const name of FOR_GIT) expect(await listRefs(repo.path, name), name).toEqual(refsByGit(repo, name));
  expect(await resolveCommit(repo.path, 'refs/heads/main~1')).toBe(repo.git('rev-parse', 'packed'));
});

test('an answer follows a ref that moves, even one that is packed in the middle of a question', async () => {
  const repo = repositoryOfEveryRef();
  const before = await resolveCommit(repo.path, 'refs/heads/packed');
  repo.git('branch', '--force', 'packed', 'main');
  const head = repo.git('rev-parse', 'main');
  const whilePacking = askRefFiles(repo.path, (files) => {
    files.ref('refs/heads/absent');
    repo.git('update-ref', 'refs/remotes/origin/new', head);
    repo.git('pack-refs', '--all');
    return files.ref('refs/remotes/origin/new').commit;
  });

  expect(before).not.toBe(head);
  expect([await resolveCommit(repo.path, 'refs/heads/packed'), whilePacking]).toEqual([head, head]);
});

test('a branch that is made or moved after its folder was listed is neither unborn nor at its packed commit', () => {
  const repo = repositoryOfEveryRef();
  const afterListing = (change, question) =>
    askRefFiles(repo.path, (files) => {
      files.head();
      repo.git(...change);
      return question(files);
    });
  const leftToGit = null;

  expect({
    made: afterListing(['switch', '--create', 'new'], (files) => files.head()),
    moved: afterListing(['branch', '--force', 'packed'], (files) => files.ref('refs/heads/packed')),
    inNewFolder: afterListing(['switch', '--create', 'fix/new'], (files) => files.head()),
  }).toEqual({ made: leftToGit, moved: leftToGit, inNewFolder: leftToGit });
});

test('a branch whose commit is missing still exists, so that nothing takes its name', async () => {
  const missing = '1'.repeat(40);
  const repo = new Sandbox().repo().write({ '.git/refs/heads/broken': `${missing}\n` });

  expect({
    byBranch: await resolveCommit(repo.path, 'refs/heads/broken'),
    byId: await resolveCommit(repo.path, missing),
  }).toEqual({ byBranch: missing, byId: null });
});

test('a damaged ref, a link and a question from a subfolder are left to git', () => {
  const repo = new Sandbox().repo({ 'src/a.txt': 'a' });
  repo.write({ '.git/refs/heads/empty': '', '.git/refs/heads/zero': `${'0'.repeat(40)}\n` });
  symlinkSync('main', `${repo.path}/.git/refs/heads/link`);
  const names = ['main', 'empty', 'zero', 'link'];

  expect({
    read: names.filter((name) => isReadFromFiles(repo.path, `refs/heads/${name}`)),
    fromSubfolder: isReadFromFiles(`${repo.path}/src`, 'refs/heads/main'),
  }).toEqual({ read: ['main'], fromSubfolder: false });
});

test('a reftable is left to git', (context) => {
  const box = new Sandbox();
  useNewestGit(context, box);
  const repo = box.repo();
  const isRead = () => askRefFiles(repo.path, (files) => [files.ref('refs/remotes/origin/main')]) !== null;
  const before = isRead();
  repo.git('refs', 'migrate', '--ref-format=reftable');

  expect({ before, after: isRead() }).toEqual({ before: true, after: false });
});

test("worktrees and their HEADs are the same from git's files as from git", async () => {
  const repo = repositoryOfEveryRef();
  const add = (folder, ...args) => {
    repo.git('worktree', 'add', '--quiet', `../${folder}`, ...args);
    return repo.at(`../${folder}`);
  };
  const checkouts = [add('z', 'packed'), add('é b', 'feat/a'), add('a/z', '--detach'), add('B', '--detach')];
  checkouts[3].git('switch', '--orphan', 'unborn');
  repo.git('worktree', 'lock', '--reason', 'on a\nstick ', '../z');
  repo.git('worktree', 'lock', '../B');
  rmSync(add('gone', 'moved').path, { recursive: true });
  const located = await locateRepository(repo.path);
  const withSettings = (...settings) => ({ ...located, config: new Map([...located.config, ...settings]) });
  const byGit = () => listWorktrees(withSettings(['extensions.worktreeconfig', 'true']));
  const heads = await Promise.all(
    checkouts.map(async ({ path }) => [await currentBranch(path), await resolveCommit(path, 'HEAD')]),
  );
  const [first, second] = ['packed', 'main'].map((name) => repo.git('rev-parse', name));

  expect(heads).toEqual([
    ['packed', first],
    ['feat/a', second],
    [null, second],
    ['unborn', null],
  ]);
  expect(await listWorktrees(located)).toEqual(await byGit());
  repo.git('config', 'core.ignoreCase', 'true');
  expect(await listWorktrees(withSettings(['core.ignorecase', 'true']))).toEqual(await byGit());
});
