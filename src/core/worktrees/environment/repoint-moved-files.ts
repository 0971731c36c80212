// Virtual environments, package managers' scripts and some links hold their worktree's absolute path.
import { lstatSync, readlinkSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { listUntrackedPaths } from '../../../git/list-files.ts';
import { hasCode } from '../../../system/errors.ts';
import { isWithin, writeAtomically } from '../../../system/files.ts';
import { throwIfInterrupted } from '../../../system/interruption.ts';
import { ecosystemOf, holdsPaths, rewritePaths, type Ecosystem } from './relocate-files.ts';

export interface MovedWorktree {
  from: string;
  to: string;
  /** Some files may name `to` already. That matters where `to` lies inside `from`. */
  isResumed: boolean;
}

/** Makes the ignored files of a worktree that has moved lead to its new place. No tracked file changes. */
export async function repointMovedFiles(move: MovedWorktree): Promise<void> {
  const ignored = (await listUntrackedPaths(move.to, 'ignored')).map((name) => join(move.to, name, '.'));
  // A folder that ignores itself, as uv's do, is listed together with what is in it.
  const listed = new Set(ignored);
  const isOutermost = (path: string): boolean =>
    path === move.to || (!listed.has(join(path, '..')) && isOutermost(join(path, '..')));
  for (const path of ignored.filter(isOutermost)) await repointEntry(move, path, null);
}

async function repointEntry(move: MovedWorktree, path: string, outer: Ecosystem): Promise<void> {
  const { from, to } = move;
  const isSettled = move.isResumed && isWithin(from, to);
  try {
    const stats = lstatSync(path);
    if (stats.isSymbolicLink()) {
      const target = readlinkSync(path);
      if (!target.startsWith('/') || !isWithin(from, target) || (isSettled && isWithin(to, target))) return;
      const draft = `${path}.wtx-link`;
      rmSync(draft, { force: true });
      symlinkSync(join(to, relative(from, target)), draft);
      renameSync(draft, path);
    } else if (stats.isDirectory()) {
      throwIfInterrupted();
      const entries = await readdir(path, { withFileTypes: true });
      const ecosystem =
        outer ??
        ecosystemOf(
          path,
          entries.map(({ name }) => name),
        );
      for (const entry of entries) {
        const child = join(path, entry.name);
        if (!entry.isFile() || holdsPaths(child, ecosystem)) await repointEntry(move, child, ecosystem);
      }
    } else if (stats.isFile() && holdsPaths(path, outer)) {
      const text = rewritePaths(path, [...(isSettled ? [[to, to] as const] : []), [from, to]]);
      // The file may be a hard link into a package manager's store, so it is replaced and never edited.
      if (text !== null) await writeAtomically(path, text, stats.mode);
    }
  } catch (error) {
    // A container may have left files that are another user's.
    if (!hasCode(error, 'EACCES', 'EPERM', 'ENOENT')) throw error;
  }
}
