import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type TestContext } from 'vitest';
import { digest } from '../../../../src/system/digest.ts';
import { needProgram } from '../../../support/needs.ts';
import { Sandbox, type Folder } from '../../../support/sandbox.ts';

/** A repository with real dependencies installed in its main checkout, and one file whose content decides its gate. */
export interface Fixture {
  box: Sandbox;
  repo: Folder;
  file: string;
  good: string;
  broken: string;
}

export const COMMIT = ['commit', '--no-review', '-m', 'feat: change'];

export async function sh(folder: Folder, command: string) {
  const result = await folder.run('sh', ['-c', command]);
  expect(result.exitCode, `${command}\n${result.stdout}\n${result.stderr}`).toBe(0);
  return result.stdout;
}

export function pyproject(name: string, rest = '') {
  return `[project]\nname = "${name}"\nversion = "1.0"\n${rest}\n[build-system]\nrequires = ["uv_build"]\nbuild-backend = "uv_build"\n`;
}

/** Sets a sandbox up for uv with no network. Its build backend is part of uv. */
export async function useUv(context: TestContext, box: Sandbox) {
  needProgram(context, 'uv');
  needProgram(context, 'python3');
  const python = await sh(box.root, 'python3 -c "import sys; print(sys.executable)"');
  box.link('python3', python);
  Object.assign(box.env, { UV_OFFLINE: '1', UV_PYTHON_DOWNLOADS: 'never', PYTHONDONTWRITEBYTECODE: '1' });
}

export async function uvProject(context: TestContext, box = new Sandbox()): Promise<Fixture> {
  await useUv(context, box);
  const [file, good] = ['src/app/__init__.py', 'def check():\n    pass\n'];
  const repo = box.repo({
    '.gitignore': '.venv/\n',
    'pyproject.toml': pyproject('app', '[project.scripts]\napp-check = "app:check"'),
    [file]: good,
  });
  await sh(repo, 'uv sync');
  repo.commit({});
  return { box, repo, file, good: `${good}# better\n`, broken: 'def check():\n    raise SystemExit(1)\n' };
}

/** What `source <environment>/bin/activate` does. */
export function activate(box: Sandbox, environment: string) {
  Object.assign(box.env, { VIRTUAL_ENV: environment, PATH: `${environment}/bin:${box.env.PATH}` });
}

export function useOfflineNode(box: Sandbox) {
  Object.assign(box.env, {
    npm_config_offline: 'true',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
    pnpm_config_offline: 'true',
    pnpm_config_update_notifier: 'false',
  });
}

/** A workspace whose root needs its own package `@app/lib`, and `dep` from a tarball. */
export async function nodeWorkspace(
  context: TestContext,
  manager: 'npm' | 'pnpm',
  box = new Sandbox(),
): Promise<Fixture> {
  needProgram(context, manager);
  useOfflineNode(box);
  const [file, good] = ['packages/lib/index.js', "#!/usr/bin/env node\nrequire('dep');\n"];
  const dep = 'file:../../dep.tgz';
  const repo = box.repo({
    '.gitignore': 'node_modules/\ndist/\n',
    'package.json': JSON.stringify({
      name: 'app',
      ...(manager === 'npm' && { workspaces: ['packages/*'] }),
      dependencies: { '@app/lib': manager === 'npm' ? '*' : 'workspace:*' },
      scripts: { test: `node -e "require('@app/lib')"`, cli: 'lib-cli' },
    }),
    ...(manager === 'pnpm' && { 'pnpm-workspace.yaml': 'packages:\n  - packages/*\n' }),
    'packages/lib/package.json': JSON.stringify({
      name: '@app/lib',
      version: '1.0.0',
      bin: { 'lib-cli': 'index.js' },
      dependencies: { dep },
    }),
    [file]: good,
  });
  box.root.write({ 'package/package.json': '{"name": "dep", "version": "1.0.0"}', 'package/index.js': '' });
  await sh(repo, `tar czf dep.tgz -C .. package && chmod +x ${file} && ${manager} install`);
  repo.commit({});
  return { box, repo, file, good: `${good}// better\n`, broken: `${good}process.exit(1);\n` };
}

/** Broken code fails `commit` and `finish`, and good code then lands. */
export async function expectGatesJudge(
  worktree: Folder,
  { repo, file, good, broken }: Fixture,
  { warns = false } = {},
) {
  worktree.write({ [file]: broken });
  expect((await worktree.error(1, ...COMMIT)).code).toBe('gate_failed');
  worktree.commit({});
  expect((await worktree.error(1, 'finish', '--yes')).code).toBe('gate_failed');
  const committed = await worktree.write({ [file]: good }).wtx(...COMMIT);
  expect(committed.exitCode, committed.stderr).toBe(0);
  expect(committed.stderr.includes("another checkout's code"), committed.stderr).toBe(warns);
  await worktree.json('finish', '--yes');
  expect(repo.read(file)).toBe(good);
}

/** Every file's content and every link's text below a folder. */
export function contentsOf(folder: Folder, route = '.'): Record<string, string> {
  const path = join(folder.path, route);
  const stats = lstatSync(path);
  if (stats.isSymbolicLink()) return { [route]: readlinkSync(path) };
  if (!stats.isDirectory()) return { [route]: digest(readFileSync(path, 'latin1')) };
  return Object.assign({}, ...readdirSync(path).map((name) => contentsOf(folder, join(route, name))));
}

/** The whole-folder link that `worktree.link` gave any folder in the release, with its entry in `provisions.json`. */
export async function createWithPlainLink({ repo }: Fixture, name: string) {
  await sh(repo, `mv ${name} ../installed && mkdir ${name} && touch ${name}/plain`);
  const worktree = await repo.create('a');
  await sh(repo, `rm -r ${name} && mv ../installed ${name}`);
  expect(readlinkSync(join(worktree.path, name))).toBe(join(repo.path, name));
  return worktree;
}
