// Brings back what is in the trash.
import { openRepositories } from '../../core/location/index.ts';
import {
  changesOfKind,
  localTicketOf,
  readOperationLog,
  runOperation,
  type LoggedOperation,
  type RecordedChange,
  type StepReport,
} from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { shortHistoryId } from '../../core/storage/index.ts';
import {
  checkTrashEntryReadable,
  discardTrashEntry,
  findTrashEntries,
  readTrashEntry,
  refuseOverwrite,
  summarizeTrashEntry,
  trashEntryExpiry,
  trashEntryName,
  trashEntrySubject,
  trashLock,
  type TrashEntry,
  type TrashEntrySummary,
} from '../../core/trash/index.ts';
import { branchRef, currentBranch } from '../../git/refs.ts';
import { decodeBytePath } from '../../system/byte-paths.ts';
import { badUsage, messageOf, refused, type WtxError } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { shellWord } from '../../system/text.ts';
import { peekSnapshot } from './peek-snapshot.ts';
import * as steps from './restore-steps.ts';

export interface UndoOptions {
  /** A branch, a ticket ID, a path or an entry's ID. Given none, everything that the last command removed. */
  target?: string;
  repos?: readonly string[];
  /** Whether to push a deleted remote branch again. Without it, the user is asked. */
  push?: boolean;
}

export interface Restoration extends TrashEntrySummary {
  /** Its branch had moved on or was in use, so the worktree is back on a detached HEAD at its old commit. */
  detached: boolean;
  /** The rebuildable folders that did not come back. */
  dropped: string[];
  remotePushed: boolean;
  /** Set if the `finish` that removed it still stands. `operation` is the ID by which to undo that too. */
  merge: { target: string | null; pushed: boolean; operation: string } | null;
}

export interface UndoResult {
  restored: Restoration[];
  steps: StepReport[];
}

export interface TrashItem extends TrashEntrySummary, Pick<TrashEntry, 'head' | 'removedAt'> {
  /** Files with uncommitted changes. Null if that is not known. */
  changes: number | null;
  branchDeleted: boolean;
  expiresAt: string;
}

export interface ChosenRemoval {
  project: Project;
  entry: TrashEntry;
}

/** The removals that a target names, in each repository. */
export async function chooseRemovals(here: Project, options: UndoOptions): Promise<ChosenRemoval[]> {
  const chosen: ChosenRemoval[] = [];
  for (const project of await openRepositories(here, options.repos ?? [])) {
    // Across repositories it is one task that comes back, not whatever each lost last.
    const target = options.target ?? chosen[0]?.entry.branch ?? undefined;
    chosen.push(...(await chooseEntries(project, target)).map((entry) => ({ project, entry })));
  }
  if (chosen.length === 0) throw nothingToUndo(options.target);
  return chosen;
}

/** If any of the removals would overwrite something, none is restored. */
export async function restoreRemovals(
  chosen: readonly ChosenRemoval[],
  { push }: UndoOptions,
): Promise<UndoResult> {
  for (const { project, entry } of chosen) await refuseOverwrite(project.repo, entry);
  const result: UndoResult = { restored: [], steps: [] };
  for (const { project, entry } of chosen) {
    const removedBy = await findOperationThatRemoved(project, entry);
    const finish = removedBy?.command === 'finish' ? removedBy : null;
    const undone = await restoreEntry(
      project,
      entry,
      await chooseRemoteBranchToPush(project, entry, push, finish),
    );
    if (removedBy !== null) warnIfTicketWentToo(project, removedBy);
    const merge = finish && describeMerge(finish);
    result.restored.push(...undone.restored.map((restored) => ({ ...restored, merge })));
    result.steps.push(...undone.steps);
  }
  return result;
}

/** Restores an entry and takes it out of the trash. The result is empty if another wtx got there first. */
export function restoreEntry(
  project: Project,
  found: TrashEntry,
  toPush: TrashEntry['remoteBranch'],
): Promise<UndoResult> {
  const { repo, ui, dryRun } = project;
  const [subject, refs] = [trashEntrySubject(found), found.branch === null ? [] : [branchRef(found.branch)]];
  const summary = `Restored ${trashEntryName(found)} from the trash`;
  const options = { command: 'undo', subject, refs, summary, lock: trashLock(subject) };
  return runOperation(project, options, async (operation) => {
    const entry = await readTrashEntry(repo, found.id);
    if (entry === null) return { restored: [], steps: [] };
    await refuseOverwrite(repo, entry);
    const reports = await operation.run([
      ...steps.refillStep(project, entry),
      ...steps.restoreBranchStep(project, entry),
      ...steps.reregisterStep(project, entry),
      ...steps.restoreFilesStep(project, entry),
      ...steps.restoreTicketStep(project, entry),
      ...steps.pushAgainStep(project, { ...entry, remoteBranch: toPush }),
    ]);
    const remotePushed = reports.some(({ name, status }) => name === 'remote' && status === 'done');
    const restored = await inspect(project, entry, remotePushed);
    if (!dryRun) {
      await operation.record({ changes: [await additionOf(project, entry, restored)] });
      await explainLosses(project, entry, restored);
      const warn = (error: unknown): void => ui.warn(`Part of its entry is left: ${messageOf(error)}`);
      await discardTrashEntry(repo, entry).catch(warn);
    }
    return { restored: [restored], steps: reports };
  });
}

async function additionOf(
  project: Project,
  entry: TrashEntry,
  { path, detached }: Restoration,
): Promise<RecordedChange> {
  const { branch, head, worktree, deletedBranch } = entry;
  // Without this, undoing the restore refuses for the uncommitted changes, which is no reason to fail now.
  const work =
    worktree?.hasFiles && worktree.changes !== 0
      ? await peekSnapshot(project, worktree.path).catch(() => null)
      : null;
  const holds = work && { index: work.staged, files: work.files };
  return {
    kind: 'added',
    path,
    branch: detached ? null : branch,
    head,
    isNewBranch: deletedBranch !== null && !detached,
    holds,
  };
}

async function findOperationThatRemoved(
  { repo }: Project,
  { id }: TrashEntry,
): Promise<LoggedOperation | null> {
  const removed = ({ changes }: LoggedOperation): boolean =>
    changesOfKind(changes, 'trashed').some(({ entry }) => entry === id);
  return (await readOperationLog(repo)).find(removed) ?? null;
}

/** The undo of a `start` also deletes the local ticket that it created, which the trash does not hold. */
function warnIfTicketWentToo({ ui }: Project, { id, changes }: LoggedOperation): void {
  for (const edit of changesOfKind(changes, 'document')) {
    const ticket = edit.after === null ? localTicketOf(edit) : null;
    if (ticket !== null)
      ui.warn(`${ticket} was deleted with it.`, `To bring that back too: wt undo --op ${shortHistoryId(id)}`);
  }
}

function describeMerge({ id, branch, changes }: LoggedOperation): Restoration['merge'] {
  const target = changesOfKind(changes, 'branch', 'remote_merge').find((change) => change.branch !== branch);
  return {
    target: target?.branch ?? null,
    pushed: target?.kind === 'remote_merge',
    operation: shortHistoryId(id),
  };
}

export async function listTrash(project: Project, target?: string): Promise<TrashItem[]> {
  return (await findTrashEntries(project, target)).map((entry) => ({
    ...summarizeTrashEntry(entry),
    head: entry.head,
    changes: entry.worktree?.changes ?? null,
    branchDeleted: entry.deletedBranch !== null,
    removedAt: entry.removedAt,
    expiresAt: trashEntryExpiry(project, entry).toISOString(),
  }));
}

/** With no target, everything that the last command removed. A half-done `undo` comes before anything newer. */
async function chooseEntries(project: Project, target?: string): Promise<TrashEntry[]> {
  await checkTrashEntryReadable(project, target);
  const entries = await findTrashEntries(project, target);
  const first = entries.find(({ phase }) => phase === 'restoring') ?? entries[0];
  if (first === undefined) return [];
  return target === undefined ? entries.filter(({ batch }) => batch === first.batch) : [first];
}

/**
 * The remote branch to push again, if any. The one that a `finish` deleted is merged, so it is never offered, and only
 * the log knows of it.
 */
export async function chooseRemoteBranchToPush(
  project: Project,
  entry: TrashEntry,
  push: boolean | undefined,
  removedBy: LoggedOperation | null,
): Promise<TrashEntry['remoteBranch']> {
  if (!(push ?? (await offerPush(project, entry)))) return null;
  if (entry.remoteBranch !== null || entry.branch === null) return entry.remoteBranch;
  for (const { inverse } of removedBy?.effects ?? []) {
    if (
      inverse?.kind === 'push' &&
      inverse.branch === entry.branch &&
      inverse.from === null &&
      inverse.to !== null
    )
      return { remote: inverse.remote, commit: inverse.to };
  }
  project.ui.warn(`No remote branch was deleted with ${entry.branch}, so --push has nothing to push.`);
  return null;
}

async function offerPush({ ui, dryRun, assumeYes }: Project, entry: TrashEntry): Promise<boolean> {
  if (entry.remoteBranch === null) return false;
  if (dryRun) return assumeYes;
  const message = `Push ${trashEntryName(entry)} to ${entry.remoteBranch.remote} again?`;
  return ui.confirm({ message, flag: '--yes', initial: true, fallback: false });
}

async function inspect({ dryRun }: Project, entry: TrashEntry, remotePushed: boolean): Promise<Restoration> {
  const { branch, worktree } = entry;
  const folders = (worktree?.rebuildable ?? []).map(decodeBytePath);
  const areBack = await Promise.all(folders.map((folder) => exists(`${worktree?.path ?? ''}/${folder}`)));
  const dropped = folders.filter((_, position) => !areBack[position]);
  const detached = !dryRun && worktree?.hasFiles === true && (await currentBranch(worktree.path)) !== branch;
  return { ...summarizeTrashEntry(entry), detached, dropped, remotePushed, merge: null };
}

/** Says what did not come back, and how to get it. */
async function explainLosses(project: Project, entry: TrashEntry, restored: Restoration): Promise<void> {
  const { ui } = project;
  const { path, branch, detached, dropped, remotePushed } = restored;
  const name = trashEntryName(entry);
  if (path !== null && dropped.length > 0) {
    // The set-up belongs to the branch, which a worktree that came back detached no longer has.
    const isScheduled = !detached && (await steps.scheduleInstall(project, { path, branch }, dropped));
    const target = branch === null ? `--detach --path ${shellWord(path)}` : shellWord(branch);
    ui.note(`Not kept, since they can be rebuilt: ${dropped.join(', ')}`);
    if (isScheduled) ui.note(`To install the dependencies again: wt create ${target}`);
  }
  if (detached) {
    const warning = `${name} has moved on or is checked out elsewhere, so the worktree is back on a detached HEAD.`;
    ui.warn(warning, 'To give it a branch, in the worktree: git switch -c <name>');
  }
  if (entry.request) ui.note(`Its pull request is still closed. To reopen it, go to ${entry.request.url}`);
  if (entry.remoteBranch && !remotePushed) {
    const { remote } = entry.remoteBranch;
    ui.note(`${name} was not pushed again. To do so: git push ${shellWord(remote)} ${shellWord(name)}`);
  }
}

function nothingToUndo(target?: string): WtxError {
  if (target === undefined) return refused('trash_empty', 'The trash is empty: there is nothing to undo.');
  const message = `Nothing in the trash has the branch, ticket, path or ID "${target}".`;
  const hint = /^[0-9a-f]{6}$/.test(target)
    ? `For an ID from wt history: wt undo --op ${target}`
    : 'See what is there: wt undo --list';
  return badUsage('not_in_trash', message, { hint });
}
