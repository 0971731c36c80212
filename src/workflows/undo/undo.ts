// The three ways to say what `wt undo` is to revert: an ID from `wt history`, the last operation, or a removal.
import { describeCheckpoint, listRepositoryCheckpoints } from '../../core/checkpoints/index.ts';
import { findHistoryItem, summarizeOperation } from '../../core/history/index.ts';
import {
  changesOfKind,
  findUnreadableEntryAfter,
  type LoggedOperation,
} from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { isHistoryIdSince, shortHistoryId } from '../../core/storage/index.ts';
import { trashEntryName, type TrashEntry } from '../../core/trash/index.ts';
import { failed, hasCode, refused, withHint, WtxError } from '../../system/errors.ts';
import { formatAge } from '../../system/text.ts';
import { undoToCheckpoint } from './checkpoint-operation.ts';
import type { UndoOperationOptions, UndoOperationResult } from './context.ts';
import { findLastOperation } from './find-last.ts';
import { chooseRemovals, restoreRemovals, type UndoOptions, type UndoResult } from './restore-removal.ts';
import { undoOperation } from './undo-operation.ts';

export { readRepositoryState, type UndoOperationOptions, type UndoOperationResult } from './context.ts';
export { listTrash, type TrashItem, type UndoOptions, type UndoResult } from './restore-removal.ts';
export { findUndoObstacle } from './undo-operation.ts';

/** `wt undo --op`: reverts that operation, or restores that checkpoint. */
export async function undoById(
  project: Project,
  id: string,
  options: UndoOperationOptions = {},
): Promise<UndoOperationResult> {
  const item = await findHistoryItem(project, id);
  const result = await (item.kind === 'operation'
    ? undoOperation(project, item.operation, options)
    : undoToCheckpoint(project, item));
  return { ...result, undone: id === item.id ? id : result.undone };
}

/** `wt undo --last`. A person is shown which operation that is, since another terminal may have run a later one. */
export async function undoLast(
  project: Project,
  { target, ...options }: UndoOperationOptions & { target?: string } = {},
): Promise<UndoOperationResult> {
  const last = await findLastOperation(project, target);
  if (last === null) {
    throw refused(
      'nothing_to_undo',
      `There is no operation left to undo${target === undefined ? ' here' : ` for ${target}`}.`,
      {
        hint: 'See what has happened: wt history',
      },
    );
  }
  const unreadable = await findUnreadableEntryAfter(project.repo, last.id);
  if (unreadable !== null) {
    throw failed(
      'damaged_state',
      `${unreadable} cannot be read, so wtx cannot tell which operation was the last.`,
      {
        hint: 'Choose one by its ID, for --op: wt history',
      },
    );
  }
  if (project.ui.interactive && !project.dryRun && !project.assumeYes) {
    // A refusal comes before the question, and not after it.
    const { steps } = await undoOperation({ ...project, dryRun: true }, last, options);
    const question = {
      message: `Undo ${describeOperation(last)}?`,
      details: steps.map(({ title }) => title),
    };
    if (!(await project.ui.confirm({ ...question, flag: '--yes', initial: true })))
      throw refused('declined', 'Nothing was undone.');
  }
  return undoOperation(project, last, options);
}

/** `wt undo` with no ID restores a removal. With no target either, it makes sure that the last removal is what is meant. */
export async function undo(
  project: Project,
  options: UndoOptions & UndoOperationOptions = {},
): Promise<UndoResult | UndoOperationResult> {
  const isBare = options.target === undefined && !options.repos?.length;
  const chosen = await chooseRemovals(project, options).catch(async (error: unknown) => {
    if (!isBare || !(error instanceof WtxError && hasCode(error, 'trash_empty'))) throw error;
    const last = await findLastOperation(project);
    const hint =
      hintAtLaterCheckpoint(project, last?.at) ??
      (last && `To undo ${describeOperation(last)}: wt undo --last`);
    throw hint === null ? error : withHint(error, hint);
  });
  const entries = chosen.map(({ entry }) => entry);
  const isResumed = entries.some(({ phase }) => phase === 'restoring');
  const last = isBare && !isResumed ? await findLastOperation(project) : null;
  if (last !== null && (await isLastOperationMeant(project, last, entries)))
    return undoOperation(project, last, options);
  const hint = isBare && !isResumed ? hintAtLaterCheckpoint(project, entries[0]?.removedAt) : null;
  if (hint !== null) project.ui.warn('An agent has worked since the removal, and what it did stays.', hint);
  return restoreRemovals(chosen, options);
}

/**
 * An agent's work is no operation, but whoever types `wt undo` after it may well mean that. As for `--last`, the main
 * checkout stands for every worktree.
 */
function hintAtLaterCheckpoint({ repo }: Project, since = ''): string | null {
  const isAtHome = repo.currentPath === null || repo.currentPath === repo.mainPath;
  const later = listRepositoryCheckpoints(repo, (id) => isHistoryIdSince(id, since)).filter(
    ({ at, worktreePath }) => at > since && (isAtHome || worktreePath === repo.currentPath),
  );
  const checkpoint = later.find(({ kind }) => kind === 'before_command' || kind === 'before_turn');
  if (checkpoint === undefined) return null;
  const where =
    checkpoint.worktreePath === repo.currentPath
      ? ''
      : ` in ${checkpoint.snapshot.branch ?? checkpoint.worktreePath}`;
  const restore = `To go back to ${describeCheckpoint(checkpoint)}${where}: wt undo --op ${shortHistoryId(checkpoint.id)}`;
  return `${restore}\nTo see the other checkpoints: wt history${isAtHome ? '' : ' .'}`;
}

/**
 * Whether the last operation is meant in place of the last removal. Only a person at a terminal is asked. Anyone else
 * gets the removal, and is told if something has happened since.
 */
async function isLastOperationMeant(
  { ui, assumeYes, dryRun }: Project,
  last: LoggedOperation,
  entries: readonly TrashEntry[],
): Promise<boolean> {
  const madeThem = changesOfKind(last.changes, 'trashed').some(({ entry }) =>
    entries.some(({ id }) => id === entry),
  );
  const isLater = !madeThem && entries.every(({ removedAt }) => removedAt < last.at);
  const isFinish =
    madeThem && last.command === 'finish' && changesOfKind(last.changes, 'remote_merge').length === 0;
  if (!isLater && !isFinish) return false;
  const names = entries.map(trashEntryName).join(', ');
  if (!ui.interactive || assumeYes || dryRun) {
    if (isLater) {
      const message = `The removal of ${names} is not the last thing that happened. That is ${describeOperation(last)}, which stays.`;
      ui.warn(message, `To undo that: wt undo --op ${shortHistoryId(last.id)}`);
    }
    return false;
  }
  const removal = {
    label: `Restore ${names} from the trash`,
    value: false,
    description: isFinish ? 'It stays merged' : 'The last removal',
  };
  const operation = {
    label: `Undo ${describeOperation(last)}`,
    value: true,
    description: 'The last thing that happened',
  };
  return ui.select({ message: 'Which do you mean?', flag: '--last', choices: [removal, operation] });
}

function describeOperation(operation: LoggedOperation): string {
  const { command, branch, subject, at } = operation;
  const summary = summarizeOperation(operation);
  return `the ${command} of ${branch ?? subject} (${summary === '' ? '' : `${summary}, `}${formatAge(at)})`;
}
