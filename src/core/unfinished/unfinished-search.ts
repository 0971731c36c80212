import type { Repository } from '../../git/repository.ts';
import { findFolderFault } from '../../git/worktree-links.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { reportDamage, unlessDamaged } from '../../system/damaged-files.ts';
import { explainError, hasCode } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { FinishJournal, WorktreeRecord } from '../branches/index.ts';
import { isRepositoryLockHeld, type RepositoryLock } from '../operations/index.ts';
import type { Project } from '../project/index.ts';

/** Something that was begun, has not reached its end, and is not running now. */
export interface UnfinishedOperation {
  /** A command of wtx, such as `finish`, or of git, such as `git rebase`. */
  command: string;
  branch: string | null;
  /** Its worktree. Null if it has none, or none any more. */
  path: string | null;
  message: string;
  /** A shell command that resumes it from the person's current directory. */
  resume: string;
  /** A shell command that aborts it, where there is one. */
  abort: string | null;
}

export type SearchedWorktree = Pick<Worktree, 'path' | 'branch' | 'head' | 'operation'>;

/** What each finder of unfinished operations is given. */
export class UnfinishedSearch {
  constructor(
    readonly project: Project,
    readonly worktrees: readonly SearchedWorktree[],
    readonly records: readonly WorktreeRecord[],
    readonly finishes: readonly FinishJournal[],
    /** The repository that the person is in, which for `dashboard --all` may be another one, or none. */
    readonly here: Pick<Repository, 'commonDir' | 'currentPath'> | null,
  ) {}

  /** The command line of a wtx command that works anywhere in the repository. */
  wtCommand(...words: string[]): string {
    const { commonDir, mainPath } = this.project.repo;
    return commandLine('wt', this.here?.commonDir === commonDir ? null : mainPath, words);
  }

  /** The command line of a command that has to run in one worktree. */
  commandIn(path: string, program: 'wt' | 'git', ...words: string[]): string {
    return commandLine(program, this.here?.currentPath === path ? null : path, words);
  }

  /** Whether a living wtx holds one of these locks, and so is at work on the subject. */
  async isLocked(subject: string, ...kinds: RepositoryLock['kind'][]): Promise<boolean> {
    for (const kind of kinds)
      if (await isRepositoryLockHeld(this.project.repo, { kind, subject })) return true;
    return false;
  }

  recordOf(branch: string): WorktreeRecord | undefined {
    return this.records.find((record) => record.branch === branch);
  }

  isOwnFolder(path: string): boolean {
    const { commonDir, mainPath } = this.project.repo;
    return path === mainPath || findFolderFault(commonDir, path) === null;
  }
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
