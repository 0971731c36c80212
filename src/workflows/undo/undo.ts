import { openRepositories } from '../../core/location/index.ts';
import { runOperation, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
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
import * as steps from './restore-steps.ts';

export interface UndoOptions {
  /** A branch, a ticket ID, a path or an entry's ID. Given none, everything that the last command removed. */
  target?: string;
  repos?: readonly string[];
  /** Whether to push a deleted remote branch again. Without it, the user is asked. */
  push?: boolean;
}

interface Restoration extends TrashEntrySummary {
  /** Its branch had moved on or was in use, so the worktree is back on a detached HEAD at its old commit. */
  detached: boolean;
  /** The rebuildable folders that did not come back. */
  dropped: string[];
  remotePushed: boolean;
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

/** Restores removals from the trash. If any of them would overwrite something, none is restored. */
export async function undo(here: Project, options: UndoOptions = {}): Promise<UndoResult> {
  const chosen: { project: Project; entry: TrashEntry }[] = [];
  for (const project of await openRepositories(here, options.repos ?? [])) {
    // Across repositories it is one task that comes back, not whatever each lost last.
    const target = options.target ?? chosen[0]?.entry.branch ?? undefined;
    chosen.push(...(await chooseEntries(project, target)).map((entry) => ({ project, entry })));
  }
  if (chosen.length === 0) throw nothingToUndo(options.target);
  for (const { project, entry } of chosen) await refuseOverwrite(project.repo, entry);

  const result: UndoResult = { restored: [], steps: [] };
  for (const { project, entry } of chosen) {
    const undone = await restoreEntry(project, entry, options.push ?? (await offerPush(project, entry)));
    result.restored.push(...undone.restored);
    result.steps.push(...undone.steps);
  }
  return result;
}

/** Restores an entry and takes it out of the trash. The result is empty if another wtx got there first. */
function restoreEntry(project: Project, found: TrashEntry, push: boolean): Promise<UndoResult> {
  const { repo, ui, dryRun } = project;
  const [subject, refs] = [trashEntrySubject(found), found.branch === null ? [] : [branchRef(found.branch)]];
  const options = { command: 'undo', subject, refs, lock: trashLock(subject) };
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
      ...(push ? steps.pushAgainStep(project, entry) : []),
    ]);
    const remotePushed = reports.some(({ name, status }) => name === 'remote' && status === 'done');
    const restored = await inspect(project, entry, remotePushed);
    if (!dryRun) {
      await explainLosses(project, entry, restored);
      const warn = (error: unknown): void => ui.warn(`Part of its entry is left: ${messageOf(error)}`);
      await discardTrashEntry(repo, entry).catch(warn);
    }
    return { restored: [restored], steps: reports };
  });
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
  return { ...summarizeTrashEntry(entry), detached, dropped, remotePushed };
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
  return badUsage('not_in_trash', message, { hint: 'See what is there: wt undo --list' });
}
