import { gitDirOf } from '../../git/git-dir.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { parseTicketId } from '../contracts/index.ts';
import { subjectsOfOperation, type LoggedOperation } from '../operations/index.ts';
import type { Project } from '../project/index.ts';
import { findTrashEntries, trashPath } from '../trash/index.ts';
import { findWorktree, noSuchWorktree, resolveTypedPath } from '../worktrees/index.ts';

/** One worktree's part of the history. */
export interface HistoryScope {
  /** Its branch and its path. */
  names: string[];
  /** Where its checkpoints are. Null once it is gone for good. */
  checkpoints: { gitDir: string; path: string; isInTrash: boolean } | null;
}

export function scopeOfWorktree({ path, branch, isMissing }: Worktree): HistoryScope {
  const checkpoints = isMissing ? null : { gitDir: gitDirOf(path), path, isInTrash: false };
  return { names: branch === null ? [path] : [path, branch], checkpoints };
}

/** A target names a worktree, one in the trash, or one that only the log still knows. */
export async function resolveHistoryScope(
  project: Project,
  target: string,
  { worktrees, operations }: { worktrees: readonly Worktree[]; operations: readonly LoggedOperation[] },
): Promise<HistoryScope> {
  const worktree = await findWorktree(project, worktrees, target);
  if (worktree) return scopeOfWorktree(worktree);
  const [entry] = await findTrashEntries(project, target);
  if (entry) {
    const path = entry.worktree?.path;
    const gitDir = trashPath(project.repo, entry.id, 'admin');
    const names = [entry.branch ?? [], path ?? []].flat();
    return { names, checkpoints: path === undefined ? null : { gitDir, path, isInTrash: true } };
  }
  const typed =
    target === '' ? [] : [target, parseTicketId(target) ?? target, await resolveTypedPath(project, target)];
  const known = operations.find((operation) => isOperationInScope(operation, { names: typed }));
  if (known === undefined) throw noSuchWorktree(target, worktrees);
  // A ticket is the subject of `start` alone, and its branch leads to the rest.
  const isTicket = parseTicketId(target) === known.subject && known.branch !== null;
  return { names: isTicket ? [...typed, known.branch ?? ''] : typed, checkpoints: null };
}

export function isOperationInScope(
  operation: LoggedOperation,
  { names }: Pick<HistoryScope, 'names'>,
): boolean {
  const subjects = subjectsOfOperation(operation);
  return names.some((name) => subjects.has(name) || name === operation.branch);
}
