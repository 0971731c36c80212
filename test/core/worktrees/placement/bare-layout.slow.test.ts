import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { Sandbox } from '../../../support/sandbox.ts';
import { Terminal } from '../../../support/terminal.ts';

function bareLayout(gitDirectory: string, mainPath: string | null) {
  const box = new Sandbox();
  box.root.git('clone', '--quiet', '--bare', box.repo({}, 'source').path, gitDirectory);
  if (basename(gitDirectory) === '.bare') box.root.write({ 'proj/.git': 'gitdir: ./.bare\n' });
  const bare = box.root.at(gitDirectory);
  bare.git('remote', 'remove', 'origin');
  const main = box.root.at(mainPath ?? gitDirectory);
  if (mainPath !== null) bare.git('worktree', 'add', '--quiet', main.path, 'main');
  return { box, bare, main };
}

test.for([
  ['proj/.bare', 'proj/main', 'proj/feat/a'],
  ['proj/.git', 'proj/main', 'proj/feat/a'],
  ['proj/.bare', 'proj/trunk', 'proj/feat/a'],
  ['proj/.bare', 'proj.worktrees/main', 'proj.worktrees/feat/a'],
  ['src/proj.git', 'src/main', 'src/feat/a'],
  ['proj.git', 'proj.git/main', 'proj.git/feat/a'],
  ['proj.git', 'proj-main', 'proj-feat/a'],
  ['proj.git', 'proj', 'proj.worktrees/feat/a'],
])('with %s and %s, a worktree goes to %s', async ([gitDirectory, mainPath, expected]) => {
  const { box, main } = bareLayout(gitDirectory, mainPath);
  const worktree = await main.create('feat/a');
  expect(worktree.path).toBe(box.root.at(expected).path);
  expect(await worktree.json('home')).toEqual({ path: main.path });
  await worktree.json('remove');
  expect({ worktree: worktree.has(), main: main.has() }).toEqual({ worktree: false, main: true });
});

test("with no worktree for the default branch, worktrees go into the project's folder", async () => {
  const { box } = bareLayout('proj/.bare', null);
  const project = box.root.at('proj');
  const worktree = await project.create('a');
  expect(worktree.path).toBe(`${project.path}/a`);
  expect(await worktree.json('home')).toEqual({ path: project.path });
  await worktree.json('switch', '-m');
  expect(await worktree.json('home')).toEqual({ path: `${project.path}/main` });
});

test("inside proj.git a worktree never takes one of git's own names", async () => {
  const { bare, main } = bareLayout('proj.git', 'proj.git/main');
  for (const branch of ['hooks/a', 'shallow'])
    expect((await main.create(branch)).path).toMatch(/proj\.git\/(hooks-a|shallow)-[\da-f]{6}$/);
  expect((await main.error(3, 'create', 'b', '--path', `${bare.path}/refs/b`)).code).toBe('path_taken');
});

test('the shell goes to main after finish and remove, also from a worktree in proj.worktrees', async (context) => {
  const { box, main } = bareLayout('proj/.bare', 'proj/main');
  const earlier = await main.create('earlier', '--path', `${box.root.path}/proj.worktrees/earlier`);
  earlier.commit({ 'new.txt': 'x' });
  expect((await main.create('earlier')).path).toBe(earlier.path);
  const terminal = await Terminal.withWt(context, earlier);

  expect(await terminal.run('wt finish --yes')).toBe(0);
  expect({ shell: await terminal.cwd(), merged: main.has('new.txt') }).toEqual({
    shell: main.path,
    merged: true,
  });
  expect(await terminal.run('wt switch -b a && wt remove')).toBe(0);
  expect(await terminal.cwd()).toBe(main.path);
  expect(await terminal.run('wt remove main')).toBe(0);
  expect({ shell: await terminal.cwd(), main: main.has() }).toEqual({
    shell: `${box.root.path}/proj`,
    main: false,
  });
});

test("home is removed only by the default branch's name, whichever branch it has", async () => {
  const { main } = bareLayout('proj/.bare', 'proj/main');
  for (const words of [['remove'], ['remove', '.'], ['destroy', '--yes']])
    expect((await main.error(3, ...words)).code).toBe('main_checkout');

  main.git('switch', '--quiet', '--create', 'topic');
  main.git('update-ref', 'refs/heads/main', main.commit({ a: '1' }));
  expect((await main.error(3, 'destroy', 'topic', '--yes')).code).toBe('main_checkout');
  expect(await main.json('cleanup', '--yes')).toMatchObject({
    removed: [],
    kept: [{ reason: 'main_checkout' }],
  });
  main.commit({ b: '1' });
  await main.json('finish', '--yes');
  expect({ merged: main.git('show', 'main:b'), main: main.has('b') }).toEqual({ merged: '1', main: true });
});

test('hooks that have no worktree run in main', async () => {
  const { box, main } = bareLayout('proj/.bare', 'proj/main');
  const hook = ['pwd >> "$HOME/hooks"'];
  box.settings({ hooks: { pre_create: hook, post_remove: hook } });
  await (await main.create('a')).json('remove');
  expect(box.home.read('hooks')).toBe(`${main.path}\n${main.path}\n`);
});
