import type { Repository } from '../../git/repository.ts';
import { findFolderFault } from '../../git/worktree-links.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { reportDamage, unlessDamaged } from '../../system/damaged-files.ts';
import { explainError, hasCode } from '../../system/errors.ts';
import { isLockHeld } from '../../system/lock.ts';
import { shellWord } from '../../system/text.ts';
import { lockPath } from '../storage/data-paths.ts';
import type { Project } from '../project/project.ts';
import type { WorktreeRecord } from '../branches/record.ts';

/** Something that was begun, has not reached its end, and is not running now. */
export interface UnfinishedOperation {
  /** A command of wtx, such as `finish`, or of git, such as `git rebase`. */
  command: string;
  branch: string | null;
  /** Its worktree. Null if it has none, or none any more. */
  path: string | null;
  message: string;
  /** A shell command that resumes it from where the person stands. */
  resume: string;
  /** A shell command that gives it up, where there is one. */
  abort: string | null;
}

export type SearchedWorktree = Pick<Worktree, 'path' | 'branch' | 'head' | 'operation'>;

/** What each finder of unfinished operations is given. */
export interface UnfinishedSearch {
  project: Project;
  worktrees: readonly SearchedWorktree[];
  records: readonly WorktreeRecord[];
  /** The repository that the person stands in, which for `dashboard --all` may be another one, or none. */
  here: Pick<Repository, 'commonDir' | 'currentPath'> | null;
}

/** A command of wtx that works anywhere in the repository. */
export function repositoryCommandLine(
  { project: { repo }, here }: UnfinishedSearch,
  ...words: string[]
): string {
  return commandLine('wt', here?.commonDir === repo.commonDir ? null : repo.mainPath, words);
}

/** A command that has to run in one worktree. */
export function worktreeCommandLine(
  { here }: UnfinishedSearch,
  path: string,
  program: 'wt' | 'git',
  ...words: string[]
): string {
  return commandLine(program, here?.currentPath === path ? null : path, words);
}

/** Whether a living wtx holds one of the named locks, and so is at work on their subject. */
export async function isAnyLockHeld({ project }: UnfinishedSearch, ...names: string[]): Promise<boolean> {
  for (const name of names) if (await isLockHeld(lockPath(project.repo, name))) return true;
  return false;
}

export function isSearchedFolderOurs({ project: { repo } }: UnfinishedSearch, path: string): boolean {
  return path === repo.mainPath || findFolderFault(repo.commonDir, path) === null;
}

/** Looks at each subject by itself, so that one whose file cannot be read hides no other. */
export async function findForEach<Subject, Found>(
  subjects: readonly Subject[],
  find: (subject: Subject) => Promise<Found | null>,
): Promise<Found[]> {
  const reads = subjects.map((subject) =>
    unlessDamaged(find(subject)).catch((error: unknown) => {
      if (!hasCode(error, 'newer_format')) throw error;
      reportDamage(explainError(error));
      return null;
    }),
  );
  return (await Promise.all(reads)).flatMap((found) => (found === null ? [] : [found]));
}

function commandLine(program: string, directory: string | null, words: readonly string[]): string {
  return [program, ...(directory === null ? [] : ['-C', directory]), ...words].map(shellWord).join(' ');
}
