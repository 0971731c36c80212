import { expect, test } from 'vitest';
import { needProgram } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { pyproject, sh, useOfflineNode, useUv } from '../../core/worktrees/environment/support.ts';

test.for(['npm', 'pnpm'])('%s installs without writing a lock file', async (manager, context) => {
  needProgram(context, manager);
  const box = new Sandbox();
  useOfflineNode(box);
  const repo = box.repo({
    'package.json': JSON.stringify({ dependencies: { greet: 'file:greet' } }),
    ...(manager === 'pnpm' && { 'pnpm-workspace.yaml': 'packages: []\n' }),
    'greet/package.json': '{"name": "greet", "version": "1.0.0"}',
    'greet/index.js': 'console.log("hello")',
  });
  const { stdout, stderr } = await repo.wtx('create', 'a');
  const worktree = repo.at(stdout);
  expect(stderr).toContain(`Installed dependencies with ${manager}, without a lock file.`);
  expect(await sh(worktree, `node -e "require('greet')"`)).toBe('hello');
  expect(worktree.git('status', '--porcelain', '--ignored')).toBe('!! node_modules/');
});

test('uv installs a project and its dev group without writing a lock file', async (context) => {
  const box = new Sandbox();
  await useUv(context, box);
  const needs = (name: string) => {
    const folder = box.root
      .at(name)
      .write({ 'pyproject.toml': pyproject(name), [`src/${name}/__init__.py`]: '' });
    return `["${name} @ file://${folder.path}"]`;
  };
  const repo = box.repo({
    'pyproject.toml': pyproject(
      'app',
      `dependencies = ${needs('greet')}\n[dependency-groups]\ndev = ${needs('tool')}`,
    ),
    'src/app/__init__.py': 'import greet, tool\n',
  });
  const worktree = await repo.create('a');
  expect(await sh(worktree, '.venv/bin/python -c "import app; print(app.__file__)"')).toBe(
    `${worktree.path}/src/app/__init__.py`,
  );
  expect(worktree.git('status', '--porcelain', '--ignored')).toBe('!! .venv/');
});

test('a package with no dependencies is installed', async (context) => {
  const box = new Sandbox();
  await useUv(context, box);
  const worktree = await box
    .repo({ 'pyproject.toml': pyproject('app'), 'src/app/__init__.py': '' })
    .create('a');
  expect(await sh(worktree, '.venv/bin/python -c "import app; print(app.__file__)"')).toBe(
    `${worktree.path}/src/app/__init__.py`,
  );
});

test.for([
  [
    { 'package.json': '{"packageManager": "yarn@4.0.0", "dependencies": {"a": "1"}}' },
    'Yarn would write one',
  ],
  [{ 'pyproject.toml': '[tool.poetry.dependencies]\na = "1"\n' }, 'Poetry would write one'],
  [{ 'pyproject.toml': '[project]\nname = "app"\n' }, 'no required dependencies and no [build-system]'],
  [{ Gemfile: 'gem "a"\n' }, 'Bundler would write one'],
  [{ 'pyproject.toml': '[project\n' }, 'pyproject.toml: it is not valid'],
] as [Record<string, string>, string][])('wtx says why it does not install %j', async ([files, reason]) => {
  expect((await new Sandbox().repo(files).wtx('create', 'a')).stderr).toContain(reason);
});

test('manifests with no dependencies need nothing, and a failed install is not ready', async () => {
  const box = new Sandbox();
  for (const name of ['npm', 'uv']) box.script(name, 'exit 1');
  const repo = box.repo({ 'package.json': '{"name": "app"}', 'pyproject.toml': '[tool.ruff]\n' });
  expect((await repo.json('create', 'a')).ready).toBe(true);
  repo.commit({ 'package.json': '{"dependencies": {"a": "1"}}' });
  expect((await repo.json('create', 'b')).ready).toBe(false);
});
