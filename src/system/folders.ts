import { rename, rm, rmdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { digest } from './digest.ts';
import { failed, hasCode } from './errors.ts';
import { exists, unlessMissing } from './files.ts';
import { run } from './process.ts';
import { linesOf, shellWord, truncateList } from './text.ts';

/**
 * Moves a folder, also to another file system. Wherever this is killed or fails, `from` is either whole or gone,
 * and in the second case the same call completes the move.
 */
export async function moveFolder(from: string, to: string): Promise<void> {
  const { copy, original } = interimPaths(from, to);
  if (!(await isMoveHalfDone(from, to))) {
    try {
      await rename(from, to);
      return;
    } catch (error) {
      if (!hasCode(error, 'EXDEV')) throw error;
    }
    try {
      await copyFolder(from, copy);
      await rename(from, original);
    } catch (error) {
      await removeFolder(copy);
      throw error;
    }
  }
  await unlessMissing(rename(copy, to));
  // The original goes only once its copy is seen to be in place.
  if (await exists(to)) await removeFolder(original);
}

/** True once a move between file systems has set the original aside, after which it can only be completed. */
export function isMoveHalfDone(from: string, to: string): Promise<boolean> {
  return exists(interimPaths(from, to).original);
}

/**
 * Deletes a folder, read-only ones inside it included. It never follows a link. If part of it is another user's, the
 * rest is deleted, and the error `undeletable` names what remains.
 */
export async function removeFolder(path: string): Promise<void> {
  try {
    await rm(path, { recursive: true, force: true, maxRetries: 2 });
  } catch (error) {
    if (!hasCode(error, 'EACCES', 'EPERM')) throw error;
    await run('find', [path, '-type', 'd', '-exec', 'chmod', 'u+rwx', '{}', ';'], { cwd: '/' });
    // Node's own `rm` gives up at the first file that it may not delete.
    const { stderr } = await run('rm', ['-rf', '--', path], { cwd: '/' });
    if (!(await exists(path))) return;
    const uid = String(process.getuid?.() ?? 0);
    const { stdout } = await run('find', [path, '!', '-user', uid, '-prune', '-print'], { cwd: '/' });
    throw failed('undeletable', `Part of ${path} may not be deleted by this user.`, {
      details: truncateList(linesOf(stdout || stderr)),
      hint: `Delete it as an administrator: sudo rm -rf ${shellWord(path)}`,
      cause: error,
    });
  }
}

function interimPaths(from: string, to: string): { copy: string; original: string } {
  const name = `.wtx-${digest(from, to).slice(0, 12)}`;
  return { copy: join(dirname(to), `${name}-copy`), original: join(dirname(from), `${name}-moved`) };
}

/** Node's own `cp` loses hard links, pipes and names that are not UTF-8. */
async function copyFolder(from: string, to: string): Promise<void> {
  await removeFolder(to);
  const { exitCode, stderr } = await run('cp', ['-a', '--', from, to], { cwd: '/' });
  if (exitCode === 0) return;
  throw failed('copy_failed', `${basename(from)} could not be copied to ${dirname(to)}.`, {
    details: linesOf(stderr).slice(0, 5),
  });
}

/** Removes that many of the folders above a path, nearest first, as far as they are empty. */
export async function removeEmptyParents(path: string, levels: number): Promise<void> {
  let folder = path;
  for (let level = 0; level < levels; level += 1)
    await rmdir((folder = dirname(folder))).catch(() => undefined);
}
