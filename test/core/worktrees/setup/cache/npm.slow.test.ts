import { rmSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { backgroundWorkEnded } from '../../../../support/background.ts';
import { ForgeServer } from '../../../../support/forge/server.ts';
import {
  archiveOf,
  commitWithLockFile,
  entriesOf,
  installsOf,
  npmProject,
  treeOf,
  withNpm,
} from './support.ts';

const LOG = 'echo "$npm_package_name $npm_lifecycle_event" >> "$INIT_CWD/scripts.log"';
const logging = (...events: string[]) => Object.fromEntries(events.map((event) => [event, LOG]));

test('a worktree from the cache equals one that npm installed, with its own scripts run once and in order', async (context) => {
  const box = withNpm(context);
  const built = { postinstall: 'echo built >> built.txt' };
  const repo = await commitWithLockFile(box.repo(), {
    'package.json': {
      name: 'app',
      workspaces: ['packages/*'],
      dependencies: { dep: 'file:dep.tgz', local: 'file:local' },
      scripts: {
        ...logging('preinstall', 'install', 'prepublish', 'preprepare', 'postprepare', 'prebuild', 'build'),
        ...logging('dependencies', 'postdependencies'),
        // As patch-package would, this fails the comparison if it is applied twice or not at all.
        postinstall: `${LOG}; echo patched >> node_modules/dep/index.js`,
        prepare: `${LOG}; npm run build`,
      },
    },
    'dep.tgz': archiveOf(box, { name: 'dep', bin: 'cli.js', scripts: built }, { 'cli.js': '#!/bin/sh\n' }),
    'dep2.tgz': archiveOf(box, { name: 'dep', version: '2.0.0' }),
    'local/package.json': { name: 'local', version: '1.0.0', bin: 'run.js' },
    'local/run.js': '#!/bin/sh\n',
    'packages/tool/package.json': {
      name: '@app/tool',
      version: '1.0.0',
      bin: { tool: 'dist/cli.js' },
      dependencies: { dep: 'file:../../dep2.tgz' },
      scripts: { ...logging('preinstall', 'postinstall'), prepare: `${LOG}; mkdir dist; echo > dist/cli.js` },
    },
  });
  repo.git('worktree', 'add', '--quiet', '../real');
  const real = repo.at('../real');
  expect((await real.run('npm', ['ci'])).exitCode).toBe(0);
  const expected = treeOf(real);
  expect(expected).toMatchObject({
    'node_modules/dep/index.js': '100644 one\npatched\n',
    'node_modules/.bin/tool': '-> ../@app/tool/dist/cli.js',
    'packages/tool/node_modules/dep/index.js': '100644 one\n',
    'scripts.log': expect.stringMatching(/tool preinstall\n.*tool prepare\n[^]*app prebuild\n/),
  });

  const first = await repo.create('first');
  expect(treeOf(first)).toEqual(expected);
  first.write({ 'node_modules/dep/index.js': 'edited', 'node_modules/dep/built.txt': 'edited' });
  const { stderr } = await repo.wtx('create', 'second');
  const second = first.at('../second');
  expect(treeOf(second)).toEqual(expected);
  const listing = await second.run('npm', ['ls', '--all', '--loglevel=silly']);
  expect({
    said: stderr,
    installs: installsOf(repo),
    listed: listing.exitCode,
    distrustsHiddenLockFile: listing.stderr.includes('failed to load node_modules/.package-lock.json'),
    hardLinks: statSync(second.at('node_modules/dep/cli.js').path).nlink,
  }).toEqual({
    said: expect.stringContaining('Installed dependencies with npm, from the cache.'),
    installs: ['real', 'first'],
    listed: 0,
    distrustsHiddenLockFile: false,
    hardLinks: 1,
  });

  // npm refuses a workspace that the lock file lacks, and the cache must not hide that.
  repo.commit({ 'packages/new/package.json': '{"name": "new", "version": "1.0.0"}' });
  expect(JSON.parse((await repo.wtx('--json', 'create', 'third')).stdout)).toMatchObject({ ready: false });
});

test('each thing that decides an install gets an entry of its own, and other changes do not', async (context) => {
  const scripts = { postinstall: 'echo "$DEP_FLAVOUR" > flavour' };
  const repo = await npmProject(context, { dep: { scripts }, root: { scripts: logging('prepare') } });
  const create = async (name: string, env = {}) => {
    expect((await repo.run('wtx', ['create', name], { env })).exitCode).toBe(0);
    return repo.at(`../app.worktrees/${name}`);
  };
  await create('first');
  repo.commit({ 'src/a.js': '' });
  await create('source', { EDITOR: 'ed', SHLVL: '9' });
  await create('production', { NODE_ENV: 'production' });
  const flavoured = await create('flavoured', { DEP_FLAVOUR: 'mint' });
  repo.commit({ 'patches/dep.patch': 'x' });
  await create('patched');
  repo.commit({ '.npmrc': 'ignore-scripts=true\n' });
  await create('unscripted');
  const again = await create('unscripted-again');
  expect({
    installs: installsOf(repo),
    flavour: flavoured.read('node_modules/dep/flavour'),
    ranWhileIgnored: ['scripts.log', 'node_modules/dep/flavour'].filter((name) => again.has(name)),
  }).toEqual({
    installs: ['first', 'production', 'flavoured', 'patched', 'unscripted'],
    flavour: 'mint\n',
    ranWhileIgnored: [],
  });
});

test.for([
  ['writes its path', 'pwd > where', "node_modules/dep/where holds the worktree's path"],
  ['makes an absolute link', 'ln -s "$PWD/index.js" main.js', 'the link node_modules/dep/main.js depends on'],
  [
    'reads the project',
    'cp "$INIT_CWD/README.md" copy',
    'node_modules/dep/package.json may read the project',
  ],
])('a dependency whose script %s is installed in each worktree', async ([, postinstall, reason], context) => {
  const repo = await npmProject(context, { dep: { scripts: { postinstall } } });
  const { stderr } = await repo.wtx('create', 'a');
  await repo.create('b');
  expect({ stderr, installs: installsOf(repo) }).toEqual({
    stderr: expect.stringContaining(`Each worktree needs its own install: ${reason}`),
    installs: ['a', 'b'],
  });
});

test('a change to the checkout during one install is not blamed on a script, and during two it is', async (context) => {
  const postinstall = 'test ! -e ~/writes || echo > ../../generated.js';
  const repo = await npmProject(context, { dep: { scripts: { postinstall } } });
  const blamed: string[] = [];
  const create = async (name: string) => {
    const { stderr } = await repo.wtx('create', name);
    if (stderr.includes("needs its own install: a dependency's install script changed generated.js"))
      blamed.push(name);
  };
  repo.box.home.write({ writes: '' });
  await create('once');
  rmSync(repo.box.home.at('writes').path);
  for (const name of ['stored', 'copied']) await create(name);
  repo.commit({ 'patches/new-key.patch': '' });
  repo.box.home.write({ writes: '' });
  for (const name of ['first', 'second', 'third']) await create(name);
  expect({ blamed, installs: installsOf(repo) }).toEqual({
    blamed: ['second'],
    installs: ['once', 'stored', 'first', 'second', 'third'],
  });
});

test('an install that lost an optional package is not kept', async (context) => {
  const root = { dependencies: {}, optionalDependencies: { dep: 'file:dep.tgz' } };
  const repo = await npmProject(context, { dep: { scripts: { install: 'test -e ~/online' } }, root });
  const offline = await repo.create('offline');
  repo.box.home.write({ online: '' });
  const later = [await repo.create('online'), await repo.create('copied')];
  expect({
    has: [offline, ...later].map((each) => each.has('node_modules/dep')),
    installs: installsOf(repo),
  }).toEqual({ has: [false, true, true], installs: ['offline', 'online'] });
});

test("only the base branch's code in a new worktree fills the cache, and all may copy from it", async (context) => {
  const repo = await npmProject(context);
  repo.git('switch', '--quiet', '--create', 'theirs');
  repo.commit({ 'theirs.js': '' });
  repo.git('switch', '--quiet', 'main');
  await repo.create('theirs');
  await repo.create('on-theirs', '--base', 'theirs');

  // `update` installs in a worktree that someone has worked in.
  const [early, late] = [await repo.create('early', '--no-setup'), await repo.create('late', '--no-setup')];
  late.write({ 'node_modules/stale/index.js': '' });
  await commitWithLockFile(repo, {
    'package.json': { name: 'app', dependencies: { next: 'file:next.tgz' } },
    'next.tgz': archiveOf(repo.box, { name: 'next' }),
  });
  await early.json('update');
  expect(entriesOf(repo)).toEqual([]);

  repo.box.settings({ worktree: { spare: 1 } });
  await repo.create('new');
  await backgroundWorkEnded(repo);
  await late.json('update');
  expect({
    installs: installsOf(repo),
    late: ['next', 'stale'].filter((name) => late.has(`node_modules/${name}`)),
  }).toEqual({ installs: ['theirs', 'on-theirs', 'early', 'new'], late: ['next'] });
});

test("a fork's pull request never fills the cache, even one that is trusted and calls its branch main", async (context) => {
  const repo = await npmProject(context);
  const forge = await ForgeServer.start('github', repo);
  forge.addRequest({ branch: 'main', fork: true, files: { 'theirs.js': 'x' } });
  const theirs = repo.at((await repo.json('pr', '1', '--trust')).path);
  expect({ isInstalled: theirs.has('node_modules/dep'), entries: entriesOf(repo) }).toEqual({
    isInstalled: true,
    entries: [],
  });
});

test('a copy never removes packages that were installed by hand in a folder that npm leaves alone', async (context) => {
  const box = withNpm(context);
  const root = { name: 'app', workspaces: ['packages/*', '!packages/legacy'] };
  const repo = await commitWithLockFile(box.repo(), {
    'package.json': root,
    'packages/tool/package.json': { name: 'tool', version: '1.0.0' },
    'packages/legacy/package.json': { name: 'legacy', version: '1.0.0' },
  });
  const [byHand, cacheOnly] = [
    await repo.create('by-hand', '--no-setup'),
    await repo.create('cache-only', '--no-setup'),
  ];
  byHand.write({ 'packages/legacy/node_modules/mine/index.js': 'mine' });
  cacheOnly.write({ 'packages/tool/node_modules/.cache/built': '' });
  await commitWithLockFile(repo, {
    'package.json': { ...root, dependencies: { dep: 'file:dep.tgz' } },
    'dep.tgz': archiveOf(box, { name: 'dep' }),
  });
  await repo.create('new');
  for (const each of [byHand, cacheOnly]) await each.json('update');
  expect({
    isKept: byHand.has('packages/legacy/node_modules/mine/index.js'),
    haveDep: [byHand, cacheOnly].map((each) => each.has('node_modules/dep')),
    installs: installsOf(repo),
  }).toEqual({ isKept: true, haveDep: [true, true], installs: ['new', 'by-hand'] });
});

test('a failing script of the project fails the set-up, and the rerun starts from the pristine copy', async (context) => {
  const postinstall = 'echo patched >> node_modules/dep/index.js; test -e ~/fixed';
  const repo = await npmProject(context, { root: { scripts: { postinstall } } });
  const { stderr } = await repo.wtx('create', 'a');
  repo.box.home.write({ fixed: '' });
  const a = await repo.create('a');
  expect({ stderr, index: a.read('node_modules/dep/index.js'), installs: installsOf(repo) }).toEqual({
    stderr: expect.stringContaining('npm run postinstall failed with exit code 1'),
    index: 'one\npatched\n',
    installs: ['a'],
  });
});
