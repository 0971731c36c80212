// Reverts an operation by what its entries in the log say it changed. Every step compares before it writes, so later
// work is never discarded, and an undo that was cut short can be run again. Each step records its own change, which is
// all that it takes to undo the undo.
import { tellAgent } from '../../core/agents/index.ts';
import { readOperations, summarizeOperation } from '../../core/history/index.ts';
import {
  changesOfKind,
  hasLogEntryExpired,
  localTicketOf,
  locksOnBranches,
  releaseExpiredPins,
  runOperation,
  subjectsOfOperation,
  withRepositoryLocks,
  type LoggedOperation,
  type RepositoryLock,
  type Step,
} from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { shortHistoryId } from '../../core/storage/index.ts';
import { revertInterruptedWrite } from '../../core/worktrees/index.ts';
import { branchRef } from '../../git/refs.ts';
import { resumeSubmoduleUpdate } from '../../git/submodules.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { hasCode, isInterruption, refused, WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { checkpointSteps } from './checkpoint-operation.ts';
import {
  readRepositoryState,
  UNDO_LOCK,
  type UndoOperationResult,
  type RepositoryState,
  type UndoContext,
  type UndoOperationOptions,
} from './context.ts';
import { refuseIfMergedOnRemote } from './pushed-work.ts';
import { branchSteps } from './revert-branches.ts';
import { documentSteps } from './revert-documents.ts';
import { editSteps } from './revert-edits.ts';
import { listLastingEffects, ticketSteps } from './revert-effects.ts';
import { renameSteps } from './revert-rename.ts';
import { restoreSteps, trashSteps } from './revert-worktrees.ts';

/** The steps of an undo, in order. If any of them would be unsafe, this refuses, and so none runs. */
async function planUndo(context: UndoContext): Promise<Step[]> {
  refuseUnlessSettled(context);
  await refuseIfMergedOnRemote(context);
  const steps = [
    ...(await renameSteps(context)),
    ...(await branchSteps(context, 'present')), // First, since other agents are the most likely to move these.
    ...(await restoreSteps(context)),
    ...(await branchSteps(context, 'trashed')),
    ...(await checkpointSteps(context)),
    ...(await editSteps(context, 'files')),
    ...(await editSteps(context, 'index')),
    ...(await trashSteps(context)), // After the changes that such a worktree holds are back where they came from.
  ];
  const tickets = ticketSteps(context);
  if (steps.length + tickets.length === 0) refuseUnlessTicketChanged(context);
  return [...steps, ...documentSteps(context), ...tickets];
}

export async function undoOperation(
  project: Project,
  found: LoggedOperation,
  options: UndoOperationOptions,
): Promise<UndoOperationResult> {
  const { repo, dryRun } = project;
  const { command, branch, subject } = found;
  const summary = summarizeOperation(found);
  const about = {
    command: 'undo',
    subject: branch ?? subject,
    refs: branch === null ? [] : [branchRef(branch)],
    undoes: found.id,
    lock: UNDO_LOCK,
  } as const;
  const result = await runOperation(project, about, (operation) =>
    withRepositoryLocks(repo, dryRun ? [] : locksOfBranches(found), async () => {
      if (found.isPartlyUndone || (command === 'update' && !found.isComplete))
        await revertInterruptedWrites(project, found);
      // Another wtx may have undone or resumed it while this one waited.
      const state = await readRepositoryState(project);
      const operations = await readOperations(repo, state.worktrees);
      const undone = operations.find(({ id }) => id === found.id) ?? found;
      await operation.record({ summary: summarizeUndoOf(undone, operations) });
      const context: UndoContext = { project, undone, state, options, restored: [], notUndone: [] };
      const steps = await operation.run(
        await planUndo(context).catch((error: unknown) => throwWithEffects(context, error)),
      );
      const notUndone = [...context.notUndone, ...(await listLastingEffects(context))];
      if (!dryRun) await tellAgents(context);
      const id = operation.id === undefined ? null : shortHistoryId(operation.id);
      return {
        undone: shortHistoryId(found.id),
        command,
        branch,
        summary,
        id,
        notUndone,
        restored: context.restored,
        changed: [],
        steps,
      };
    }),
  );
  if (!dryRun) await releaseExpiredPins(project);
  return result;
}

/** Why an operation cannot be undone as things stand, or null if it can. It changes nothing. */
export async function findUndoObstacle(
  project: Project,
  state: RepositoryState,
  undone: LoggedOperation,
): Promise<WtxError | null> {
  try {
    await planUndo({ project, undone, state, options: null, restored: [], notUndone: [] });
    return null;
  } catch (error) {
    if (error instanceof WtxError && !isInterruption(error)) return error;
    throw error;
  }
}

/** Names the operation at the start of a chain of undos, since "Undid undo" would not say whether that stands. */
function summarizeUndoOf(
  undone: LoggedOperation,
  operations: readonly LoggedOperation[],
  isRedo = false,
): string {
  const earlier = operations.find(({ id }) => id === undone.undoes && id < undone.id);
  if (earlier) return summarizeUndoOf(earlier, operations, !isRedo);
  return `${isRedo ? 'Redid' : 'Undid'} ${undone.command} ${shortHistoryId(undone.id)}`;
}

function refuseUnlessSettled({ project, undone, state }: UndoContext): void {
  const { command, status, undoneBy, entries, branch } = undone;
  if (undoneBy !== null) {
    throw refused('nothing_to_undo', 'It has been undone already.', {
      hint: `To do it again: wt undo --op ${shortHistoryId(undoneBy)}`,
    });
  }
  if (status === 'running')
    throw refused('busy', `That wt ${command} is still running.`, {
      hint: 'Let it end, then run the same command again.',
    });
  if (entries.some(({ changes }) => changes === undefined)) {
    throw refused('too_old', 'An earlier wtx ran it, and did not record enough to undo it.', {
      hint: 'A removal can still be restored. See which there are: wt undo --list',
    });
  }
  // A batch that was cut short before its merge has changed nothing, and has no --abort to clear it away.
  const isUntouched = undone.targets !== null && undone.changes.every(({ kind }) => kind === 'document');
  // These record a branch's move before they make it, so only a run that gets to the end can tell what happened.
  if (
    (status === 'killed' || status === 'interrupted') &&
    ['finish', 'undo'].includes(command) &&
    !isUntouched
  ) {
    const targets = (undone.targets ?? [branch ?? undone.subject]).map(shellWord).join(' ');
    const again = undone.undoes === null ? targets : `--op ${shortHistoryId(undone.undoes)}`;
    throw refused('undo_unfinished', `That wt ${command} was cut short.`, {
      hint: `Resume it first: wt ${command} ${again}`,
    });
  }
  if (
    entries.some(({ id, hasPins }) => hasPins && (!state.pinned.has(id) || hasLogEntryExpired(project, id)))
  ) {
    throw refused('too_old', 'What it would take to undo it is no longer kept.', {
      hint: 'That lasts as long as the setting trash.keep says, or until its worktree is deleted from the trash.',
    });
  }
}

/** An operation that has changed no branch, worktree or ticket has nothing to undo, whatever records it has written. */
function refuseUnlessTicketChanged({ undone }: UndoContext): void {
  const { changes, effects, isPartlyUndone, command, status, branch } = undone;
  if (isPartlyUndone || changesOfKind(changes, 'document').some((edit) => localTicketOf(edit) !== null))
    return;
  if (changesOfKind(changes, 'trashed').length > 0)
    throw refused('nothing_to_undo', 'What it removed is back already.');
  if (command === 'finish' && status === 'paused') {
    const hint = `To give it up: wt finish --abort ${shellWord(branch ?? undone.subject)}`;
    throw refused('operation_in_progress', 'That wt finish is paused, and has merged nothing.', { hint });
  }
  // An agent may commit while `start`, `commit` or `finish` runs, and those record their own moves exactly.
  const hasMovedBranch =
    !['start', 'commit', 'finish'].includes(command) &&
    undone.entries.some(({ refs }) =>
      Object.values(refs).some(({ before, after = before }) => before !== after),
    );
  if (effects.length > 0 || hasMovedBranch)
    throw refused('not_undoable', 'All that it did is beyond what wtx can undo.');
  throw refused('nothing_to_undo', 'It changed nothing that could be undone.');
}

/** The refusal names the operation, since `--last` chose it, and lists what only a person can reverse. */
async function throwWithEffects(context: UndoContext, error: unknown): Promise<never> {
  if (!(error instanceof WtxError) || error.kind !== 'refused') throw error;
  const { id, command, branch, subject } = context.undone;
  const notUndone = hasCode(error, 'already_pushed', 'not_undoable') ? await listLastingEffects(context) : [];
  if (hasCode(error, 'already_pushed')) notUndone.unshift({ description: error.message, hint: error.hint });
  const lasting = notUndone.filter(({ description }) => description !== error.message);
  const message = `Cannot undo ${shortHistoryId(id)} (${command} of ${branch ?? subject}). ${error.message}`;
  throw new WtxError(error.kind, error.code, message, {
    hint: error.hint ?? undefined,
    details: [...error.details, ...lasting.map(({ description }) => description)],
    data: { undone: null, notUndone },
  });
}

/** Keeps `finish` and `commit` off the branches that are about to move. */
function locksOfBranches({ changes }: LoggedOperation): RepositoryLock[] {
  const branches = changesOfKind(changes, 'branch', 'added', 'trashed').flatMap(({ branch }) => branch ?? []);
  return locksOnBranches(['finishing', 'merge into', 'commit journal'], branches);
}

/** The files that an interrupted undo has half written would otherwise pass for later work. */
async function revertInterruptedWrites(project: Project, undone: LoggedOperation): Promise<void> {
  const subjects = subjectsOfOperation(undone);
  for (const { path, branch, isMissing } of await listWorktrees(project.repo)) {
    if (isMissing || project.dryRun || !(subjects.has(path) || subjects.has(branch ?? ''))) continue;
    await revertInterruptedWrite(project, path);
    await resumeSubmoduleUpdate(path);
  }
}

/** An agent would otherwise go on from what it remembers of its branch. */
async function tellAgents({ project, undone, state }: UndoContext): Promise<void> {
  const moved = changesOfKind(undone.changes, 'branch');
  const note = `"wt ${undone.command}" was undone, and your branch has moved. Check git status and git log before you go on.`;
  const trashed = changesOfKind(undone.changes, 'added').map(({ branch }) => branch);
  for (const worktree of state.worktrees) {
    if (moved.some(({ branch }) => branch === worktree.branch) && !trashed.includes(worktree.branch))
      await tellAgent(project, worktree, note);
  }
}
