import { existsSync, linkSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gitDirOf } from './git-dir.ts';
import { listChangesInParallel } from './parallel-status.ts';
import type { FileStatus } from './status.ts';

/**
 * Reads many worktrees' changes quickly without ever taking their `index.lock`, which would fail an agent's commit.
 *
 * Git is slow on an index that it may not refresh. So it gets a private hard link of each one in `folder`, named after
 * that very version of the file. Git replaces an index and never edits it, so a refresh changes only the private name.
 */
export async function listChangesWithoutLock(
  paths: readonly string[],
  folder: string | null,
): Promise<Map<string, FileStatus[]>> {
  const questions = paths.map((path) => ({ path, privateIndex: folder && linkPrivateIndex(path, folder) }));
  const answers = await listChangesInParallel(questions);

  // A copy that git could not read may be damaged. The next run makes a new one.
  for (const { path, privateIndex } of questions)
    if (privateIndex !== null && !answers.has(path)) rmSync(privateIndex, { force: true });
  // Had another wtx swept a copy meanwhile, git would have seen an empty index.
  const doubtful = questions.filter(({ privateIndex }) => privateIndex !== null && !existsSync(privateIndex));
  for (const { path } of doubtful) answers.delete(path);
  const again = await listChangesInParallel(doubtful.map(({ path }) => ({ path, privateIndex: null })));

  if (folder !== null) removeStaleCopies(folder, new Set(questions.map(({ privateIndex }) => privateIndex)));
  return new Map([...answers, ...again]);
}

/** Null where git has to read the worktree's own index. */
function linkPrivateIndex(worktreePath: string, folder: string): string | null {
  try {
    const gitDir = gitDirOf(worktreePath);
    const isSplit = readdirSync(gitDir).some((name) => name.startsWith('sharedindex.'));
    // With either of these, a refresh would write to more than the one file.
    if (isSplit || existsSync(join(worktreePath, '.gitmodules'))) return null;

    const index = join(gitDir, 'index');
    const { ino, mtimeNs, size } = statSync(index, { bigint: true });
    const copy = join(folder, `index-${ino}-${mtimeNs}-${size}`);
    if (!existsSync(copy)) {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      linkSync(index, copy);
    }
    return copy;
  } catch {
    return null;
  }
}

/** Drops the copies of indexes that have since been replaced, and nothing else. */
function removeStaleCopies(folder: string, inUse: ReadonlySet<string | null>): void {
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const copy = join(folder, name);
    if (/^index(-\d+){3}(\.lock)?$/.test(name) && !inUse.has(copy)) rmSync(copy, { force: true });
  }
}
