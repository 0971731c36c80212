import { listPinnedLogEntries, type LoggedOperation, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { findTrashEntries, type TrashEntry } from '../../core/trash/index.ts';
import { readWorktreeFacts, worktreeVariables } from '../../core/worktrees/index.ts';
import { branchNameOf, listRefs } from '../../git/refs.ts';
import type { WriteContext } from '../../git/unfinished-write.ts';
import type { SnapshotChange } from '../../git/worktree-snapshot/snapshot.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { refused, type WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { Restoration } from './restore-removal.ts';

export interface UndoOperationOptions {
  /** Whether to push a deleted remote branch again. Without it, the user is asked. */
  push?: boolean;
  /** Ends a working agent in a worktree that goes to the trash, without asking. */
  endAgent?: boolean;
  /** Moves a worktree to the trash whatever runs in it. */
  ignoreRunning?: boolean;
}

/** Something that an operation did, and that stays. */
export interface NotUndone {
  description: string;
  /** How to reverse it by hand, where wtx knows. */
  hint: string | null;
}

export interface UndoOperationResult {
  /** The ID of the operation that was reverted, or of the checkpoint that was restored. */
  undone: string;
  /** Its command, or `checkpoint`. */
  command: string;
  branch: string | null;
  summary: string;
  /** The ID of this undo, which can be undone in turn. Null if it changed nothing, as in a dry run. */
  id: string | null;
  notUndone: NotUndone[];
  /** What came back from the trash. */
  restored: Restoration[];
  /** The files that restoring a checkpoint wrote or deleted. */
  changed: SnapshotChange[];
  steps: StepReport[];
}

/** One undo at a time, so that two never revert the same operation. */
export const UNDO_LOCK = { kind: 'undo', activity: 'undoing an operation' } as const;

/** The repository at one moment. It is read once, however many operations are checked against it. */
export interface RepositoryState {
  /** By branch. */
  tips: ReadonlyMap<string, string>;
  worktrees: readonly Worktree[];
  trash: readonly TrashEntry[];
  /** The log's entries that still have their refs. */
  pinned: ReadonlySet<string>;
}

/** What the steps of one undo share. Each `…Steps` function refuses what is unsafe, and changes nothing itself. */
export interface UndoContext {
  readonly project: Project;
  readonly undone: LoggedOperation;
  readonly state: RepositoryState;
  /** Null when `wt history` only asks whether it could be undone. That looks at no process and asks no remote. */
  readonly options: UndoOperationOptions | null;
  /** Filled in by the steps. */
  readonly restored: Restoration[];
  readonly notUndone: NotUndone[];
}

export async function readRepositoryState(project: Project): Promise<RepositoryState> {
  const { repo } = project;
  const [refs, worktrees, trash, pinned] = await Promise.all([
    listRefs(repo.commonDir, 'refs/heads'),
    listWorktrees(repo),
    findTrashEntries(project),
    listPinnedLogEntries(repo),
  ]);
  const tips = new Map(refs.map(({ name, commit }) => [branchNameOf(name), commit]));
  return { tips, worktrees, trash, pinned };
}

/** A worktree is known by its branch, since its folder may have moved. One without a branch has only its path. */
export function findCheckout(
  worktrees: readonly Worktree[],
  { branch, path }: { branch: string | null; path?: string | null },
): Worktree | undefined {
  return worktrees.find((worktree) =>
    branch === null ? worktree.path === path : worktree.branch === branch,
  );
}

export function branchMovedRefusal(branch: string, tip: string | null, expected: string | null): WtxError {
  const history = `wt history ${shellWord(branch)}`;
  if (tip === null)
    return refused('changed_since', `The branch ${branch} is gone.`, {
      hint: `See what became of it: ${history}`,
    });
  const message = `${branch} has moved since: it is at ${tip.slice(0, 7)}, and was left at ${expected?.slice(0, 7) ?? 'no commit'}.`;
  return refused('changed_since', message, {
    hint: `Undoing would discard the later work. Undo that first, or use git revert. To see it: ${history}`,
  });
}

export function refuseIfCheckoutBusy({ path, isMissing, operation }: Worktree): void {
  if (isMissing)
    throw refused('worktree_gone', `The folder ${path} is missing.`, {
      hint: 'See what is wrong: wt doctor',
    });
  if (operation === null) return;
  throw refused('operation_in_progress', `A git ${operation} is under way in ${path}.`, {
    hint: `Complete or abort it, then run the same command again: git -C ${shellWord(path)} status`,
  });
}

export async function undoWriteContext(project: Project, worktree: Worktree): Promise<WriteContext> {
  const env = worktreeVariables(project.repo, await readWorktreeFacts(project, worktree));
  return { path: worktree.path, command: 'undo', branch: worktree.branch ?? worktree.path, env };
}
