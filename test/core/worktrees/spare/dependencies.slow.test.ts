import { expect, test } from 'vitest';
import { backgroundWorkEnded } from '../../../support/background.ts';
import { needProgram } from '../../../support/needs.ts';
import { Sandbox, type Folder } from '../../../support/sandbox.ts';
import { NPM_PROJECT } from '../../../workflows/create/support.ts';
import { createNoting, sparesOf, withSpares } from './support.ts';

const INSTALL = 'mkdir -p node_modules/dep; cp package-lock.json node_modules/dep/lock';

/** Each install in a worktree is logged as its program's name. One in a spare is logged as `spare <name>`. */
async function withInstallers(files = {}, settings = {}, npm = INSTALL) {
  const box = new Sandbox();
  const log = 'case $PWD in */wtx-spare-*) printf "spare ";; esac >> ~/log; echo "${0##*/}" >> ~/log';
  box.script('npm', `${log}; ${npm}`);
  box.script('uv', `${log}; mkdir .venv`);
  box.home.write({ log: '' });
  const { repo } = await withSpares({ ...NPM_PROJECT, ...files }, settings, box);
  const installs = () => box.home.read('log').split('\n').filter(Boolean);
  return { repo, installs, ownInstalls: () => installs().filter((line) => !line.startsWith('spare')) };
}

test('Node dependencies come with the spare, and a Python environment is made in place', async () => {
  const { repo, installs, ownInstalls } = await withInstallers({ 'uv.lock': '' });
  expect(installs()).toEqual(['spare npm']);
  repo.commit({ 'src/b.js': 'changed' });
  const { made } = await createNoting(repo, ['a']);
  expect({ ownInstalls: ownInstalls(), installedLock: made.read('node_modules/dep/lock') }).toEqual({
    ownInstalls: ['uv'],
    installedLock: '{}',
  });
});

const OWN_SCRIPT = { 'package.json': '{"scripts": {"postinstall": "generate"}}' };

test.for([
  ['the lock file differs', {}, INSTALL, (repo) => repo.commit({ 'package-lock.json': '{ }' })],
  ['its own scripts may read what changed', OWN_SCRIPT, INSTALL, (repo) => repo.commit({ 'src/b.js': '' })],
  [
    'a dependency was edited',
    {},
    INSTALL,
    (repo) => sparesOf(repo)[0].write({ 'node_modules/dep/lock': 'x' }),
  ],
  ['a file holds its own path', {}, `${INSTALL}; pwd > node_modules/dep/where`, () => null],
  ['a link is absolute', {}, `${INSTALL}; ln -s "$PWD/src" node_modules/src`, () => null],
  ['the install failed in the spare', {}, `${INSTALL}; test -n "$WT_PORT"`, () => null],
] as [string, object, string, (repo: Folder) => unknown][])(
  'dependencies are installed anew where %s',
  async ([, files, npm, change]) => {
    const { repo, ownInstalls } = await withInstallers(files, {}, `test ! -e node_modules || exit 1; ${npm}`);
    change(repo);
    const { made } = await createNoting(repo, ['a']);
    expect({ ownInstalls: ownInstalls(), installedLock: made.read('node_modules/dep/lock') }).toEqual({
      ownInstalls: ['npm'],
      installedLock: repo.read('package-lock.json'),
    });
  },
);

test('a removal brings the spares to a base that has moved, installed as before', async () => {
  const { repo, ownInstalls } = await withInstallers();
  repo.git('worktree', 'add', '--quiet', '../done');
  repo.commit({ 'package-lock.json': '{ }' });
  await repo.json('remove', 'done');
  const { made } = await createNoting(repo, ['a']);
  expect({ ownInstalls: ownInstalls(), installedLock: made.read('node_modules/dep/lock') }).toEqual({
    ownInstalls: [],
    installedLock: '{ }',
  });
});

test('--no-setup gets no dependencies, and starts no install in the background', async () => {
  const { repo, installs } = await withInstallers();
  const { made, usedSpare } = await createNoting(repo, ['a', '--no-setup']);
  await backgroundWorkEnded(repo);
  expect({ usedSpare, hasNodeModules: made.has('node_modules'), installs: installs() }).toEqual({
    usedSpare: true,
    hasNodeModules: false,
    installs: ['spare npm'],
  });
});

test("a repository's install command runs nowhere before it is trusted, and never in a spare", async () => {
  const { repo, installs } = await withInstallers({ '.wtxrc.yaml': 'worktree: {install: npm install}' });
  expect(await repo.json('create', 'a')).toMatchObject({ ready: false });
  await backgroundWorkEnded(repo);
  expect({ installs: installs(), spares: sparesOf(repo).length }).toEqual({ installs: [], spares: 1 });
});

test('what the real npm installs still loads after the move', async (context) => {
  needProgram(context, 'npm');
  const dependencies = { dep: 'file:dep' };
  const packages = {
    '': { dependencies },
    dep: { version: '1.0.0' },
    'node_modules/dep': { resolved: 'dep', link: true },
  };
  const { repo } = await withSpares({
    '.npmrc': 'offline=true\naudit=false\nupdate-notifier=false\n',
    'package.json': JSON.stringify({ dependencies }),
    'package-lock.json': JSON.stringify({ lockfileVersion: 3, packages }),
    'dep/package.json': '{"name": "dep", "version": "1.0.0"}',
    'dep/index.js': 'console.log(__dirname);',
  });
  const { path, steps } = await repo.json('create', 'a');
  expect(steps).toContainEqual(expect.objectContaining({ name: 'install', status: 'skipped' }));
  expect((await repo.at(path).run('node', ['-e', 'require("dep")'])).stdout).toBe(`${path}/dep`);
});
