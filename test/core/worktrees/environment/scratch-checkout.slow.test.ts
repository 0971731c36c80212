import { symlinkSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { needProgram, useNewestGit } from '../../../support/needs.ts';
import { Sandbox, type Folder } from '../../../support/sandbox.ts';
import {
  activate,
  COMMIT,
  contentsOf,
  nodeWorkspace,
  sh,
  useOfflineNode,
  uvProject,
  type Fixture,
} from './support.ts';

/**
 * The gate sees what is staged and not what is on disk, both ways round, and changes nothing in the worktree.
 * wtx leaves the failure there for the agent, until it is fixed.
 */
async function expectStagedJudged(
  worktree: Folder,
  { file, good, broken }: Pick<Fixture, 'file' | 'good' | 'broken'>,
) {
  const stage = (staged: string, onDisk: string) => {
    worktree.write({ [file]: staged }).git('add', file);
    return contentsOf(worktree.write({ [file]: onDisk }));
  };
  let before = stage(broken, good);
  expect((await worktree.error(1, ...COMMIT)).code).toBe('gate_failed');
  const forAgent = '.wtx/failures.md';
  expect(contentsOf(worktree)).toEqual({ ...before, [forAgent]: expect.any(String) });
  before = stage(good, broken);
  delete before[forAgent];
  const { exitCode, stderr } = await worktree.wtx(...COMMIT);
  expect(exitCode, stderr).toBe(0);
  expect(stderr).not.toContain("another checkout's code");
  expect(contentsOf(worktree)).toEqual(before);
}

const TEXT = { file: 'src/state.txt', good: 'good\n', broken: 'broken\n' };
const IS_GOOD = 'grep -q good src/state.txt';

test.for([
  'uv run app-check',
  'uv sync --reinstall && .venv/bin/app-check',
  '.venv/bin/app-check',
  'app-check',
])('in a uv project, `%s` judges what is staged', async (gate, context) => {
  const fixture = await uvProject(context);
  fixture.box.settings({ workflow: { quality_gates: [gate] } });
  const worktree = await fixture.repo.create('a');
  if (gate === 'app-check') activate(fixture.box, `${worktree.path}/.venv`);
  await expectStagedJudged(worktree, fixture);
});

test.for([
  ['pnpm', 'pnpm test'],
  ['pnpm', 'pnpm install --force && pnpm run cli'],
  ['npm', 'npm run cli'],
  ['npm', 'npm install && echo // >> node_modules/dep/index.js && npm test'],
] as const)('in a workspace of %s, `%s` judges what is staged', async ([manager, gate], context) => {
  const fixture = await nodeWorkspace(context, manager);
  fixture.box.settings({ workflow: { quality_gates: [gate] } });
  await expectStagedJudged(await fixture.repo.create('a'), fixture);
});

const MANY_FILES = Object.fromEntries(
  Array.from({ length: 1001 }, (_, n) => [`node_modules/@big/pkg/${n}.js`, '']),
);

test.for([
  'test -L node_modules/dep -a -L node_modules/@big/pkg && node_modules/.bin/dep && echo more >> node_modules/.cache/log',
  'npm install && echo // >> node_modules/dep/index.js',
  'sh hidden-install.sh install',
  'sh hidden-install.sh ci',
])('with a large node_modules, `%s` leaves the original unharmed', async (gate, context) => {
  needProgram(context, 'npm');
  const box = new Sandbox();
  useOfflineNode(box);
  box.root.write({
    'package/package.json': '{"name": "dep", "version": "1.0.0", "bin": "index.js"}',
    'package/index.js': '#!/usr/bin/env node\n',
  });
  const repo = box.repo({
    '.gitignore': 'node_modules/\n',
    'package.json': '{"name": "app", "dependencies": {"dep": "file:dep.tgz"}}',
    'hidden-install.sh': 'npm "$1"\n',
  });
  await sh(repo, 'tar czf dep.tgz -C .. package && npm install');
  repo.commit({});
  box.settings({ workflow: { quality_gates: [`${gate} && ${IS_GOOD}`] } });
  const worktree = (await repo.create('a')).write({ ...MANY_FILES, 'node_modules/.cache/log': '' });
  await expectStagedJudged(worktree, TEXT);
});

test("in a large workspace, an installed tool loads the staged package and not the worktree's", async (context) => {
  const fixture = await nodeWorkspace(context, 'npm');
  fixture.box.settings({ workflow: { quality_gates: ['node node_modules/@big/pkg/0.js'] } });
  const worktree = await fixture.repo.create('a');
  worktree.write({ ...MANY_FILES, 'node_modules/@big/pkg/0.js': "require('@app/lib');" });
  await expectStagedJudged(worktree, fixture);
});

test('a gate reads ignored files and submodules, and its writes reach neither them nor a linked folder', async () => {
  const box = new Sandbox();
  const repo = box
    .repo({ '.gitignore': 'dist/\ncache\n.env\nlatest\n' })
    .write({ 'cache/data': 'x', '.env': 'x' });
  repo.git('config', '--global', 'protocol.file.allow', 'always');
  repo.git('submodule', 'add', '--quiet', box.repo({ 'deep/lib.txt': 'x' }, 'lib').path, 'lib');
  repo.commit({});
  const files = 'dist/deep/out.js cache/data .env latest lib/deep/lib.txt';
  const gate = `for f in ${files}; do grep -q x $f && echo more >> $f || exit 1; done; rm -r dist/deep; ${IS_GOOD}`;
  box.settings({ worktree: { link: ['cache'] }, workflow: { quality_gates: [gate] } });
  const worktree = (await repo.create('a')).write({ 'dist/deep/out.js': 'x' });
  symlinkSync(`${worktree.path}/dist/deep/out.js`, `${worktree.path}/latest`);

  await expectStagedJudged(worktree, TEXT);
  expect(repo.read('cache/data')).toBe('x');
});

test('a huge file is linked and named, a huge cache is left out, and inner worktrees are not copied', async () => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': 'data/\ntarget/\n' });
  const gate =
    'test -L data/huge && test -f data/small -a ! -L data/small -a ! -e target -a ! -e .worktrees/a';
  box.settings({
    worktree: { strategy: 'inside-dotdir' },
    workflow: { quality_gates: [gate], direct_to_main: true },
  });
  await repo.create('a');
  repo.write({ 'data/huge': '', 'data/small': '', 'target/huge': '', 'target/CACHEDIR.TAG': '' });
  for (const folder of ['data', 'target']) truncateSync(`${repo.path}/${folder}/huge`, 2 ** 30);
  repo.write({ 'staged.txt': '', 'README.md': 'unstaged' }).git('add', 'staged.txt');

  const { exitCode, stderr } = await repo.wtx(...COMMIT);
  expect(exitCode, stderr).toBe(0);
  expect(stderr).toContain('the gates use the originals: data/huge.');
});

test.for(['--ref-format=reftable', '--object-format=sha256'])(
  'git works in the scratch checkout with %s',
  async (flag, context) => {
    const box = new Sandbox();
    if (flag.includes('reftable')) useNewestGit(context, box);
    box.root.git('init', '--quiet', flag, 'app');
    const repo = box.root.at('app');
    const head = repo.commit({ 'README.md': '' });
    const gate = `test $(git rev-parse HEAD) = ${head} && git diff --cached --name-only | grep -q state && ${IS_GOOD}`;
    box.settings({ workflow: { quality_gates: [gate] } });
    await expectStagedJudged(await repo.create('a'), TEXT);
  },
);

test('the scratch checkout of a sparse worktree is as sparse, but has every staged file', async () => {
  const box = new Sandbox();
  const repo = box.repo({ [TEXT.file]: '', 'other/unwanted.txt': '', 'other/edited.txt': '' });
  const gate = `test ! -e other/unwanted.txt && grep -q new other/edited.txt && ${IS_GOOD}`;
  box.settings({ workflow: { quality_gates: [gate] } });
  const worktree = await repo.create('a');
  worktree.git('sparse-checkout', 'set', 'src');
  worktree.write({ 'other/edited.txt': 'new' }).git('add', '--sparse', 'other/edited.txt');

  await expectStagedJudged(worktree, TEXT);
  expect(worktree.git('ls-tree', '--name-only', 'HEAD', 'other/')).toBe(
    'other/edited.txt\nother/unwanted.txt',
  );
});

test('the scratch checkout holds the content of LFS files', async (context) => {
  needProgram(context, 'git-lfs');
  const box = new Sandbox();
  const repo = box.repo();
  await sh(repo, 'git lfs install --local && git lfs track "*.txt"');
  repo.commit({});
  box.settings({ workflow: { quality_gates: [IS_GOOD] } });
  const worktree = await repo.create('a');

  await expectStagedJudged(worktree, TEXT);
  expect(worktree.git('show', `HEAD:${TEXT.file}`)).toContain('oid sha256:');
});
