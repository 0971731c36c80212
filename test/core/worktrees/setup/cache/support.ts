import { execFileSync } from 'node:child_process';
import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, type TestContext } from 'vitest';
import { needProgram } from '../../../../support/needs.ts';
import { Sandbox, type Folder } from '../../../../support/sandbox.ts';

export const CACHE = '.cache/wtx/dependencies';

/** A package's archive, as a registry would serve it. */
export function archiveOf(box: Sandbox, manifest: { name: string; [field: string]: unknown }, files = {}) {
  const folder = box.root.at(`packages/${manifest.name}-${manifest.version ?? ''}`);
  const all = { 'package.json': JSON.stringify({ version: '1.0.0', ...manifest }), 'index.js': 'one\n' };
  folder.at('package').write({ ...all, ...files });
  return execFileSync('tar', ['-czf', '-', 'package'], { cwd: folder.path });
}

/** A sandbox with the real npm, which is offline and notes each `npm ci` in `~/installs`. */
export function withNpm(context: TestContext, box = new Sandbox()) {
  const npm = needProgram(context, 'npm');
  box.script('npm', `[ "$1" != ci ] || basename "$PWD" >> ~/installs\nexec '${npm}' "$@"`);
  box.home.write({
    installs: '',
    '.npmrc': 'offline=true\naudit=false\nfund=false\nupdate-notifier=false\nregistry=http://127.0.0.1:9/\n',
  });
  return box;
}

/** Commits the files, with the lock file that npm writes for them. */
export async function commitWithLockFile(repo: Folder, files: Record<string, object | string>) {
  for (const [name, content] of Object.entries(files))
    repo.write({
      [name]: typeof content === 'string' || content instanceof Buffer ? content : JSON.stringify(content),
    });
  const { exitCode, stderr } = await repo.run('npm', ['install', '--package-lock-only', '--ignore-scripts']);
  expect(exitCode, stderr).toBe(0);
  repo.commit({ '.gitignore': 'node_modules\ndist\nscripts.log\n' });
  return repo;
}

/** A repository with one dependency, `dep`. */
export function npmProject(context: TestContext, { dep = {}, files = {}, root = {} } = {}) {
  const box = withNpm(context);
  return commitWithLockFile(box.repo(), {
    'package.json': { name: 'app', dependencies: { dep: 'file:dep.tgz' }, ...root },
    'dep.tgz': archiveOf(box, { name: 'dep', ...dep }, files),
  });
}

/** The worktrees in which `npm ci` ran, in order. */
export const installsOf = ({ box }: Folder) => box.home.read('installs').split('\n').filter(Boolean);

export function entriesOf({ box }: Folder) {
  const names = box.home.has(CACHE) ? readdirSync(box.home.at(CACHE).path) : [];
  return names.filter((name) => /^[0-9a-f]{32}$/.test(name)).map((name) => box.home.at(`${CACHE}/${name}`));
}

/** Every path of a checkout but `.git`, with its mode and its content or target. */
export function treeOf({ path }: Folder, prefix = ''): Record<string, string> {
  const entries = readdirSync(join(path, prefix)).flatMap((name) => {
    const full = join(path, prefix, name);
    const stats = lstatSync(full);
    if (name === '.git') return [];
    if (stats.isSymbolicLink()) return [[prefix + name, `-> ${readlinkSync(full)}`]];
    const own = [
      prefix + name,
      `${stats.mode.toString(8)} ${stats.isFile() ? readFileSync(full, 'latin1') : ''}`,
    ];
    return [own, ...(stats.isFile() ? [] : Object.entries(treeOf({ path } as Folder, `${prefix}${name}/`)))];
  });
  return Object.fromEntries(entries);
}
