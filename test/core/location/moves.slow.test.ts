import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { backgroundWorkEnded } from '../../support/background.ts';
import { EFFECTS, wasKilled } from '../../support/kill.ts';
import { useNewestGit } from '../../support/needs.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { filesOf, shrunk } from '../../workflows/remove/support.ts';
import { expectLinked, followHint, move } from './support.ts';

/** Where `old/app` and `old/app.worktrees` go. */
const MOVES = {
  'both, to another folder': ['new/deep/app', 'new/deep/app.worktrees'],
  'both, with a new name': ['old/shop', 'old/shop.worktrees'],
  'only the repository': ['old/shop', 'old/app.worktrees'],
  'only the worktrees': ['old/app', 'old/trees'],
};

function moveBoth(root: Folder, [repo, worktrees]: string[]) {
  return [move(root, 'old/app', repo), move(root, 'old/app.worktrees', worktrees)];
}

const CASES = Object.entries(MOVES).flatMap(([name, places]) =>
  (name === 'only the worktrees' ? ['a worktree'] : ['a worktree', 'the main checkout']).map((start) => ({
    name,
    places,
    start,
  })),
);

test.for(CASES)('a move of $name is repaired from $start', async ({ places, start }) => {
  const { root } = new Sandbox();
  const former = root.box.repo({ 'src/x': 'x' }, 'old/app');
  (await former.create('feat/a')).commit({ a: 'a' });
  await former.create('b');
  (await former.create('trashed')).write({ draft: 'work' });
  await former.json('remove', 'trashed', '--force');
  await shrunk(former);
  const [repo, trees] = moveBoth(root, places);

  const here = start === 'a worktree' ? trees.at('feat/a/src') : repo;
  expect((await here.json('switch', 'b')).path).toBe(trees.at('b').path);
  for (const name of ['feat/a', 'b']) expectLinked(repo, trees.at(name));
  await repo.json('undo');
  expectLinked(repo, trees.at('trashed'));
  expect(trees.read('trashed/draft')).toBe('work');
  await repo.json('finish', 'feat/a', '--yes');
  expect({ merged: repo.has('a'), worktree: trees.has('feat/a') }).toEqual({ merged: true, worktree: false });
});

test.for(['inside-dotdir', 'sibling-repo', 'global'])(
  'a move is repaired with the %s strategy',
  async (strategy) => {
    const { root } = new Sandbox();
    root.box.settings({ worktree: { strategy } });
    const former = root.box.repo({}, 'old/app');
    const paths = [(await former.create('live')).path, (await former.create('trashed')).path];
    await former.json('remove', 'trashed');
    await shrunk(former);
    const repo = move(root, 'old', 'new').at('app');
    await repo.json('undo');
    for (const path of paths) expectLinked(repo, root.at(path.replace('/old/', '/new/')));
  },
);

test('a bare layout that was moved is repaired from inside a worktree', async () => {
  const { root } = new Sandbox();
  root.git('clone', '--quiet', '--bare', root.box.repo().path, 'project/.bare');
  root.at('project').write({ '.git': 'gitdir: ./.bare\n' }).git('worktree', 'add', '--quiet', 'main');
  const { path } = await root.at('project/main').create('a');
  const main = move(root, 'project', 'deep/renamed').at('main');
  const worktree = root.at(path.replace('/project/', '/deep/renamed/'));
  expect((await main.json('switch', 'a')).path).toBe(worktree.path);
  expect(worktree.git('branch', '--show-current')).toBe('a');
});

test('spare worktrees follow a move', async () => {
  const { root } = new Sandbox();
  root.box.settings({ worktree: { spare: 1 } });
  const former = root.box.repo({}, 'old/app');
  await former.create('a');
  await backgroundWorkEnded(former);
  const repo = move(root, 'old', 'new').at('app');
  expect((await repo.create('b')).git('status', '--porcelain')).toBe('');
  await backgroundWorkEnded(repo);
  expect(repo.git('worktree', 'list')).not.toContain('/old/');
});

test('a repair that was killed at any write is finished by the next command', async () => {
  const { root } = new Sandbox();
  let repo = root.box.repo({}, '0/app');
  for (const name of ['live', 'trashed']) await repo.create(name);
  await repo.json('remove', 'trashed');
  await shrunk(repo);
  let point = 0;
  for (let killed = true; killed;) {
    repo = move(root, `${point}`, `${(point += 1)}`).at('app');
    killed = await wasKilled(repo, ['current'], point, EFFECTS);
    const { entries } = await repo.json('undo', '--list');
    expect(entries, `point ${point}`).toMatchObject([{ path: `${repo.path}.worktrees/trashed` }]);
    expectLinked(repo, repo.at('../app.worktrees/live'));
  }
  expect(point).toBeGreaterThan(4);
});

test('the dashboard repairs a move from inside a worktree', async () => {
  const { root } = new Sandbox();
  await root.box.repo({}, 'old/app').create('a');
  move(root, 'old', 'new');
  await root.at('new/app.worktrees/a').json('dashboard');
  expectLinked(root.at('new/app'), root.at('new/app.worktrees/a'));
});

test('doctor and a dry run change nothing', async () => {
  const { root } = new Sandbox();
  await root.box.repo({}, 'old/app').create('a');
  const [repo, trees] = moveBoth(root, MOVES['both, to another folder']);
  const snapshot = () => ({ git: filesOf(repo.at('.git')), link: trees.read('a/.git') });
  const before = snapshot();
  expect((await repo.wtx('doctor')).stdout).toContain('The links of a are out of date');
  expect((await repo.wtx('cleanup', '--dry-run')).stderr).toContain('A dry run does not repair');
  await trees.at('a').error(2, 'remove', '--dry-run');
  expect(snapshot()).toEqual(before);
});

test('a worktree that cannot find its repository gives a command that works', async () => {
  const { root } = new Sandbox();
  await root.box.repo({}, 'old/app').create('a');
  const [repo, trees] = moveBoth(root, ['far/away/shop', 'elsewhere/trees']);
  await followHint(repo, await trees.at('a').error(2, 'list'));
  expect(await trees.at('a').json('current')).toMatchObject({ branch: 'a', base: 'main' });
});

test("a paused finish, a detached worktree's port, a link and the way back survive a move", async () => {
  const { root } = new Sandbox();
  root.box.settings({ worktree: { link: ['data'] } });
  const former = root.box.repo({ '.gitignore': 'data\n' }, 'old/app').write({ 'data/file': 'shared' });
  const detached = await former.json('create', '--detach', '--path', '../app.worktrees/detached');
  const worktree = await former.create('a');
  worktree.commit({ 'README.md': 'ours\n' });
  former.commit({ 'README.md': 'theirs\n' });
  await former.error(4, 'finish', 'a', '--yes');
  await former.json('switch', 'a');
  const [repo, trees] = moveBoth(root, MOVES['both, to another folder']);

  expect((await repo.json('switch', '-')).path).toBe(trees.at('a').path);
  expect((await trees.at('detached').json('current')).port).toBe(detached.port);
  expect(trees.read('a/data/file')).toBe('shared');
  trees.at('a').write({ 'README.md': 'resolved\n' }).git('add', '.');
  await repo.json('finish', 'a', '--yes');
  expect({ readme: repo.read('README.md'), worktree: trees.has('a') }).toEqual({
    readme: 'resolved\n',
    worktree: false,
  });
});

test('data from before wtx noted the location follows a move too', async () => {
  const { root } = new Sandbox();
  const former = root.box.repo({}, 'old/app');
  await former.create('a');
  await former.json('remove', 'a');
  await shrunk(former);
  rmSync(former.at('.git/wtx/location.json').path);
  move(root, 'old', 'new');
  await root.at('new/app').json('undo');
  expectLinked(root.at('new/app'), root.at('new/app.worktrees/a'));
  expect(root.has('old')).toBe(false);
});

test('submodules work after a move, also one that was in the trash meanwhile', async () => {
  const { root, env } = new Sandbox();
  Object.assign(env, { GIT_ALLOW_PROTOCOL: 'file' });
  const former = root.box.repo({}, 'old/app');
  former.git('submodule', '--quiet', 'add', root.box.repo({}, 'lib').path, 'vendor/lib');
  former.commit({});
  for (const name of ['live', 'trashed']) await former.create(name);
  await former.json('remove', 'trashed');
  await backgroundWorkEnded(former);
  const [repo, trees] = moveBoth(root, MOVES['both, with a new name']);
  await repo.json('undo');
  for (const name of ['live', 'trashed']) {
    const submodule = trees.at(`${name}/vendor/lib`);
    expect({
      top: submodule.git('rev-parse', '--show-toplevel'),
      status: trees.at(name).git('status', '--porcelain'),
    }).toEqual({ top: submodule.path, status: '' });
  }
});

test.for(Object.entries(MOVES))('relative links stay relative when %s moved', async ([, places], context) => {
  const { root } = new Sandbox();
  useNewestGit(context, root.box);
  const former = root.box.repo({}, 'old/app');
  former.git('config', 'worktree.useRelativePaths', 'true');
  const link = (await former.create('live')).read('.git');
  if (!link.startsWith('gitdir: ..')) context.skip('needs git 2.48 or later');
  await former.create('trashed');
  await former.json('remove', 'trashed');
  await shrunk(former);
  const [repo, trees] = moveBoth(root, places);
  await trees.at('live').json('undo');
  for (const name of ['live', 'trashed']) {
    expectLinked(repo, trees.at(name));
    expect({
      link: trees.read(`${name}/.git`),
      backLink: repo.read(`.git/worktrees/${name}/gitdir`),
    }).toEqual({ link: expect.stringMatching(/^gitdir: \.\./), backLink: expect.stringMatching(/^\.\./) });
  }
});

test('a .git file that was made relative by hand comes back from the trash as it was', async () => {
  const repo = new Sandbox().repo();
  const link = 'gitdir: ../../app/.git/worktrees/a\n';
  const worktree = (await repo.create('a')).write({ '.git': link });
  await repo.json('remove', 'a');
  await repo.json('undo');
  expect(worktree.read('.git')).toBe(link);
});

test("doctor's advice after a move repairs it", async () => {
  const { root } = new Sandbox();
  await root.box.repo({}, 'old/app').create('a');
  const [repo, trees] = moveBoth(root, MOVES['both, to another folder']);
  expect((await repo.wtx('doctor')).stdout).toMatch(/links of a are out of date.*\n.*: wt list/);
  await repo.json('list');
  expectLinked(repo, trees.at('a'));
});

test('cleanup says that a folder has lost its .git file', async () => {
  const repo = new Sandbox().repo();
  rmSync(`${(await repo.create('a')).path}/.git`);
  expect((await repo.wtx('cleanup', '--yes')).stdout).toContain('Kept a: its folder has lost its .git file');
});
