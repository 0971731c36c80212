import { join } from 'node:path';
import { adminDirNamed, adminNameOf } from '../../git/admin-dir.ts';
import { IN_TRANSIT } from '../../git/worktree-links.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { refused } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import { truncateList, plural, shellWord, singleLine } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import { refuseUnlessOwnFolder } from '../../core/worktrees/broken-folder-errors.ts';
import { refuseIfOccupied } from './running-processes.ts';
import { readWorktreeContents, type WorktreeContents } from './worktree-contents.ts';

export interface SafetyCheckOptions {
  /** Goes ahead although a process works in the worktree. */
  ignoreRunning?: boolean;
}

export interface RemovalInspection {
  /** As it is now, which may not be as the caller saw it before a prompt. */
  worktree: Worktree;
  admin: string;
  contents: WorktreeContents;
}

/**
 * Refuses the main checkout, a lock, an operation under way, unique work in a repository inside and a process at work in it:
 * the cases that the trash cannot make harmless. Uncommitted work is the caller's to judge.
 */
export async function refuseUnlessRemovable(
  project: Project,
  seen: Worktree,
  { ignoreRunning = false }: SafetyCheckOptions = {},
): Promise<RemovalInspection> {
  const { repo, settings } = project;
  const { path } = seen;
  if (seen.isMain || isWithin(path, repo.commonDir)) {
    throw refused('main_checkout', 'The main checkout cannot be removed.', {
      hint: 'Name a worktree: wt list',
    });
  }
  const admin = await adminNameOf(repo, path);
  const [contents, worktrees] = await Promise.all([
    admin === null
      ? null
      : readWorktreeContents(seen, adminDirNamed(repo, admin), settings.trash.rebuildable),
    listWorktrees(repo),
  ]);
  const worktree = worktrees.find((candidate) => candidate.path === path);
  if (admin === null || contents === null || worktree === undefined) {
    throw refused('worktree_gone', `${path} is no longer a worktree.`, {
      hint: 'See which there are: wt list',
    });
  }
  // Of another repository's folder only git's record goes. One with a broken link may hold this repository's work.
  if (worktree.fault !== 'foreign') refuseUnlessOwnFolder(repo, worktree);
  refuseIfHeldByGit(worktree);
  if (worktree.fault === 'foreign') return { worktree, admin, contents };
  const innerWorktrees = worktrees.filter(
    (other) => other !== worktree && other.fault !== 'gone' && isWithin(path, other.path),
  );
  refuseInnerRepositories(path, [
    ...innerWorktrees.map((inner) => inner.path),
    ...contents.innerRepositories.map((inner) => join(path, inner)),
  ]);
  if (!ignoreRunning) await refuseIfOccupied(project, worktree);
  return { worktree, admin, contents };
}

export function refuseUncommitted(
  { worktree, contents: { changes } }: RemovalInspection,
  hint?: string,
): void {
  if (worktree.isMissing || changes?.length === 0) return;
  const message =
    changes === null
      ? `Git cannot tell whether ${worktree.path} has uncommitted changes.`
      : `${worktree.path} has ${plural(changes.length, 'uncommitted change')}.`;
  throw refused('uncommitted_changes', message, {
    details: truncateList(changes ?? []).map(singleLine),
    hint:
      hint ??
      `Commit them, or take them along to the trash: wt remove --force ${shellWord(worktree.branch ?? worktree.path)}`,
  });
}

function refuseIfHeldByGit({ path, branch, lock, operation }: Worktree): void {
  if (lock !== null && lock !== IN_TRANSIT) {
    throw refused('locked', `${path} is locked${lock === '' ? '' : `: ${lock}`}.`, {
      hint: `If whoever locked it is done: git worktree unlock ${shellWord(path)}`,
    });
  }
  if (operation === null) return;
  const abort = operation === 'bisect' ? 'bisect reset' : `${operation} --abort`;
  throw refused(
    'operation_in_progress',
    `A git ${operation} of ${branch ?? 'HEAD'} is under way in ${path}.`,
    {
      hint: `Finish it, or give it up: git -C ${shellWord(path)} ${abort}`,
    },
  );
}

function refuseInnerRepositories(path: string, inner: readonly string[]): void {
  if (inner[0] === undefined) return;
  throw refused(
    'inner_repository',
    `${path} has a worktree, or a repository with work of its own, inside it: ${inner[0]}`,
    {
      details: truncateList([...new Set(inner)].slice(1)),
      hint: 'Push that work, or move the folder out, then run the same command again.',
    },
  );
}
