// Restoring a checkpoint as an operation of the log, and undoing that.
import {
  describeCheckpoint,
  listCheckpoints,
  type WorktreeCheckpoint,
} from '../../core/checkpoints/index.ts';
import type { HistoryItem } from '../../core/history/index.ts';
import { changesOfKind, runOperation, type ChangeOfKind, type Step } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { shortHistoryId } from '../../core/storage/index.ts';
import { refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import {
  branchMovedRefusal,
  findCheckout,
  UNDO_LOCK,
  type UndoContext,
  type UndoOperationResult,
} from './context.ts';
import { peekSnapshot } from './peek-snapshot.ts';
import { restoreCheckpoint } from './restore-checkpoint.ts';

type CheckpointRestore = ChangeOfKind<'checkpoint'>;

export function undoToCheckpoint(
  project: Project,
  { checkpoint, isInTrash }: HistoryItem & { kind: 'checkpoint' },
): Promise<UndoOperationResult> {
  const { worktreePath, snapshot } = checkpoint;
  if (isInTrash) {
    throw refused('worktree_gone', "That checkpoint's worktree is in the trash.", {
      hint: `Bring it back first: wt undo ${shellWord(snapshot.branch ?? worktreePath)}`,
    });
  }
  return runRestore(project, checkpoint, { isLocked: false });
}

/** Returns to the checkpoint that the restore took first, unless the worktree has changed since. */
export async function checkpointSteps(context: UndoContext): Promise<Step[]> {
  const { project, undone, state } = context;
  const [restore] = changesOfKind(undone.changes, 'checkpoint');
  if (restore === undefined) return [];
  const worktree = findCheckout(state.worktrees, restore);
  if (worktree === undefined || worktree.isMissing)
    throw refused('worktree_gone', `${restore.branch ?? restore.path} no longer has its worktree.`);
  const saved = findSavedCheckpoint(context, worktree.path, restore);
  if (!undone.isPartlyUndone) {
    if (worktree.head !== restore.head)
      throw branchMovedRefusal(restore.branch ?? worktree.path, worktree.head, restore.head);
    const { staged, files } = await peekSnapshot(project, worktree.path);
    if (staged !== restore.holds.index || files !== restore.holds.files) {
      throw refused('changed_since', `The files in ${worktree.path} have changed since.`, {
        hint: `To go back all the same, with the present kept as a checkpoint: wt undo --op ${shortHistoryId(saved.id)}`,
      });
    }
  }
  const run = async (): Promise<unknown> =>
    context.notUndone.push(...(await runRestore(project, saved, { isLocked: true })).notUndone);
  return [
    { name: 'checkpoint', title: `Restore checkpoint ${shortHistoryId(saved.id)}`, ownsTerminal: true, run },
  ];
}

/** A restore that was killed and run again has saved twice, and only its first checkpoint is of the time before. */
function findSavedCheckpoint(
  { undone }: UndoContext,
  path: string,
  { before }: CheckpointRestore,
): WorktreeCheckpoint {
  const checkpoints = listCheckpoints(path);
  const last = checkpoints.find(({ id }) => id === before);
  if (last === undefined) throw refused('too_old', 'The checkpoint of the time before it is no longer kept.');
  const isOfThisRestore = ({ id, kind, subject }: WorktreeCheckpoint): boolean =>
    kind === 'before_restore' && subject === last.subject && id >= undone.id;
  return checkpoints.findLast(isOfThisRestore) ?? last;
}

function runRestore(
  project: Project,
  checkpoint: WorktreeCheckpoint,
  { isLocked }: { isLocked: boolean },
): Promise<UndoOperationResult> {
  const [undone, summary] = [shortHistoryId(checkpoint.id), describeCheckpoint(checkpoint)];
  const about = {
    command: 'undo',
    subject: `checkpoint ${undone}`,
    summary: `Restored checkpoint ${undone}: ${summary}`,
  };
  return runOperation(project, { ...about, lock: isLocked ? undefined : UNDO_LOCK }, async (operation) => {
    const { path, branch, changed, notUndone, savedAs } = await restoreCheckpoint(
      project,
      operation,
      checkpoint,
    );
    if (savedAs !== null) {
      const { head, staged, files } = await peekSnapshot(project, path);
      const restore = {
        kind: 'checkpoint',
        path,
        branch,
        before: savedAs,
        head,
        holds: { index: staged, files },
      } as const;
      await operation.record({ changes: [restore], files: checkpoint.snapshot.files });
    }
    return {
      ...{ undone, command: 'checkpoint', branch, summary },
      id: savedAs === null || operation.id === undefined ? null : shortHistoryId(operation.id),
      notUndone: notUndone.map((description) => ({ description, hint: null })),
      restored: [],
      changed,
      steps: [...operation.steps],
    };
  });
}
