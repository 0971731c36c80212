import { createHash } from 'node:crypto';
import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { backgroundWorkEnded } from '../../support/background.ts';
import type { Folder } from '../../support/sandbox.ts';

/** A worktree made by plain git, which is quicker than `wt create` and has to be removable just the same. */
export function addWorktree(repo: Folder, branch: string, path = `${repo.path}.worktrees/${branch}`) {
  repo.git('worktree', 'add', '--quiet', '-b', branch, path);
  return repo.at(path);
}

/** Every name, type, mode and content below a folder. Names are bytes, one character each. */
export function filesOf(folder: Folder, below = ''): Record<string, string> {
  const onDisk = (path: string) =>
    Buffer.concat([Buffer.from(`${folder.path}/`), Buffer.from(path, 'latin1')]);
  const files: Record<string, string> = {};
  for (const name of readdirSync(onDisk(below), 'latin1').filter((name) => name !== '.git')) {
    const path = below + name;
    const stats = lstatSync(onDisk(path));
    files[path] = stats.mode.toString(8);
    if (stats.isDirectory()) Object.assign(files, filesOf(folder, `${path}/`));
    if (stats.isSymbolicLink()) files[path] += ` -> ${readlinkSync(onDisk(path), 'latin1')}`;
    if (stats.isFile())
      files[path] += ` ${createHash('sha1')
        .update(readFileSync(onDisk(path)))
        .digest('hex')}`;
  }
  return files;
}

/** Everything that `undo` promises to bring back. The diff reads each staged blob. */
export function stateOf(worktree: Folder) {
  return {
    files: filesOf(worktree),
    index: worktree.git('ls-files', '--stage', '-v', '--resolve-undo', '--sparse'),
    staged: worktree.git('diff', '--cached', '--binary'),
    status: worktree.git('--no-optional-locks', 'status', '--porcelain=v2', '--branch', '-uall', '--ignored'),
    history: worktree.git('log', '--walk-reflogs', '--format=%H %T %gs', 'HEAD'),
  };
}

export function entryFolders(repo: Folder) {
  const trash = repo.at('.git/wtx/trash');
  return (trash.has() ? readdirSync(trash.path) : []).map((id) => trash.at(id));
}

/** Waits for the wtx that each removal starts in the background. */
export async function shrunk(repo: Folder) {
  await backgroundWorkEnded(repo);
  expect(entryFolders(repo).flatMap((entry) => (entry.has('shrunk') ? [] : entry.path))).toEqual([]);
}

/** The worst that can happen to an entry before `undo`: it is shrunk, and git drops all that nothing refers to. */
export async function age(repo: Folder) {
  await shrunk(repo);
  repo.git('reflog', 'expire', '--expire=now', '--all');
  repo.git('gc', '--quiet', '--prune=now');
  repo.git('worktree', 'prune');
}

/** Destroys a worktree, lets its entry age, and expects `undo` to bring it back as it was. */
export async function roundTrip(repo: Folder, worktree: Folder) {
  const before = stateOf(worktree);
  await repo.json('destroy', worktree.path, '--yes');
  expect(worktree.has()).toBe(false);
  await age(repo);
  await repo.json('undo');
  expect(stateOf(worktree)).toEqual(before);
  worktree.git('fsck', '--no-dangling');
}

/** A process in the folder that wtx did not start. */
export function occupy(folder: Folder) {
  const stranger = folder.run('sleep', ['600']);
  onTestFinished(() => void stranger.kill());
  return stranger;
}
