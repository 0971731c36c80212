import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { backgroundWorkEnded } from '../../../support/background.ts';
import { Sandbox, type Folder } from '../../../support/sandbox.ts';

export const FILES = { 'src/a.js': 'a\n', 'src/b.js': 'b\n', '.gitignore': '.env\nnode_modules\n.venv\n' };

/** A repository whose spares are ready. */
export async function withSpares(files: Record<string, string> = {}, settings = {}, box = new Sandbox()) {
  const repo = box.repo({ ...FILES, ...files });
  box.settings({ worktree: { spare: 1 }, ...settings });
  onTestFinished(() => backgroundWorkEnded(repo));
  await refill(repo);
  return { box, repo };
}

export async function refill(repo: Folder) {
  await repo.json('__spares', '--install');
}

/** The files of each spare, whatever its state. */
export function sparesOf(repo: Folder) {
  const folder = join(repo.path, '.git/wtx/spares');
  return (existsSync(folder) ? readdirSync(folder) : []).map((id) =>
    repo.at(join(folder, id, `wtx-spare-${id}`)),
  );
}

/** Tells a file that was moved from one that was written anew. */
export function identityOf(folder: Folder, name = 'src/a.js') {
  const { ino, mtimeMs } = lstatSync(join(folder.path, name));
  return `${ino} ${mtimeMs}`;
}

export async function createNoting(repo: Folder, args: string[], env = {}) {
  await backgroundWorkEnded(repo);
  const ready = sparesOf(repo)
    .filter((spare) => spare.has('src/a.js'))
    .map((spare) => identityOf(spare));
  const result = await repo.run('wtx', ['create', '--json', ...args], { env });
  expect(result.exitCode, result.stderr).toBe(0);
  const made = repo.at(JSON.parse(result.stdout).path);
  return { made, usedSpare: ready.includes(identityOf(made)) };
}

/** Everything by which one worktree could be told from another. */
export function describeWorktree(worktree: Folder) {
  const gitDir = worktree.git('rev-parse', '--absolute-git-dir');
  const names = readdirSync(worktree.path, { recursive: true, encoding: 'utf8' }).filter(
    (name) => name !== '.git',
  );
  const files = names.sort().map((name) => {
    const path = join(worktree.path, name);
    const stats = lstatSync(path);
    return [
      name,
      stats.mode,
      stats.isFile() ? readFileSync(path, 'utf8') : stats.isSymbolicLink() && readlinkSync(path),
    ];
  });
  return {
    files,
    // Before `status`, which would refresh the index.
    stale: worktree.git('diff-files', '--name-only'),
    index: worktree.git('ls-files', '--stage', '-v'),
    status: worktree.git('status', '--porcelain', '--ignored'),
    reflog: worktree.git('reflog', '--format=%H %gs'),
    gitFiles: readdirSync(gitDir).sort(),
  };
}
