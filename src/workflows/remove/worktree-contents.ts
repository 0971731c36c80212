import { readFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import type { Project } from '../../core/project/index.ts';
import { AGENT_FILES_FOLDER } from '../../core/storage/index.ts';
import { findDotGits, holdsUniqueWork, loadProvidedFileCheck } from '../../core/worktrees/index.ts';
import { EMPTY_INDEX, listHiddenEdits, outlineIndex, type IndexOutline } from '../../git/index-entries.ts';
import { listChangedAndIgnored } from '../../git/status.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { absoluteBytePath, decodeBytePath, type BytePath } from '../../system/byte-paths.ts';
import { hasCode } from '../../system/errors.ts';
import { linesOf } from '../../system/text.ts';
import type { CheckedRemoval } from './safety-checks.ts';

/** What a worktree holds beyond its commit. */
export interface WorktreeContents {
  /** Staged, unstaged and untracked. Null if git could not tell, which counts as dirty. */
  changes: string[] | null;
  /** Ignored files and folders, apart from the rebuildable folders. */
  ignored: string[];
  rebuildable: BytePath[];
  /** The repositories inside that cannot simply be cloned again. */
  innerRepositories: string[];
  index: IndexOutline;
}

const UNKNOWN_CONTENTS = { changes: null, ignored: [], rebuildable: [], innerRepositories: [] };

export async function readWorktreeContents(
  { path, isMissing }: Worktree,
  adminDir: string,
  rebuildableNames: readonly string[],
): Promise<WorktreeContents> {
  const [status, index] = await Promise.all([
    isMissing ? null : unlessGitFails(listChangedAndIgnored(path)),
    unlessGitFails(outlineIndex(adminDir, { GIT_DIR: adminDir })),
  ]);
  const hidden = status && index && (await unlessGitFails(listHiddenEdits(path, index)));
  if (!status || !index || !hidden) return { ...UNKNOWN_CONTENTS, index: index ?? EMPTY_INDEX };

  const { changed, ignored: allIgnored } = status;
  const rebuildable = await findRebuildable(path, allIgnored, index, rebuildableNames);
  const ignored = allIgnored.filter((name) => !rebuildable.some((folder) => name.startsWith(`${folder}/`)));
  // Git lists a whole folder only if it is ignored or is another repository.
  const folders = [...changed, ...ignored]
    .filter((name) => name.endsWith('/'))
    .map((name) => name.slice(0, -1));
  const innerRepositories: string[] = [];
  for (const inner of folders.flatMap((folder) => findDotGits(path, folder)).map(decodeBytePath)) {
    // The plan's folder is an empty repository only so that `git clean` passes over it.
    if (inner === AGENT_FILES_FOLDER) continue;
    if (await holdsUniqueWork(join(path, inner), path)) innerRepositories.push(inner);
  }
  const changes = [...new Set([...changed, ...hidden])].map(decodeBytePath);
  return { changes, ignored: ignored.map(decodeBytePath), rebuildable, innerRepositories, index };
}

/** The ignored files that a person may miss: all but wtx's own unchanged copies. */
export async function notableIgnoredFiles(project: Project, checked: CheckedRemoval): Promise<string[]> {
  const { ignored } = checked.contents;
  if (ignored.length === 0) return [];
  const isOwn = await loadProvidedFileCheck(project, checked.worktree);
  // `.wtx` holds the plan, which wtx put there and the ticket has too.
  const candidates = ignored.filter((path) => !path.startsWith('.wtx/'));
  const own = await Promise.all(candidates.map(isOwn));
  return candidates.filter((_, position) => !own[position]);
}

/** Folders with one of the names that git ignores as a whole, and in which it tracks nothing. */
async function findRebuildable(
  root: string,
  ignored: readonly BytePath[],
  index: IndexOutline,
  names: readonly string[],
): Promise<BytePath[]> {
  const found: BytePath[] = [];
  for (const path of ignored) {
    const folder = /^(.+)\/(?:\.gitignore)?$/s.exec(path)?.[1];
    if (folder === undefined || !names.includes(decodeBytePath(posix.basename(folder)))) continue;
    if (index.tracksBelow(folder)) continue;
    if (path.endsWith('/') || (await ignoresItsFolder(absoluteBytePath(root, path)))) found.push(folder);
  }
  return found;
}

/** A Python environment or a cache ignores itself, with a `.gitignore` of its own. */
async function ignoresItsFolder(gitignore: Buffer): Promise<boolean> {
  const lines = linesOf(await readFile(gitignore, 'utf8').catch(() => ''));
  return lines.filter((line) => !line.startsWith('#')).join() === '*';
}

function unlessGitFails<T>(question: Promise<T>): Promise<T | null> {
  return question.catch((error: unknown) => {
    if (!hasCode(error, 'git_failed')) throw error;
    return null;
  });
}
