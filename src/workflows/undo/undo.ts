import { badUsage, refused, type WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { openRepositories } from '../../core/location/open-repositories.ts';
import { trashEntryName, type TrashEntry } from '../../core/trash/trash-entry.ts';
import { checkTrashEntryReadable, findTrashEntries } from '../../core/trash/find-entries.ts';
import { refuseIfRestoreWouldOverwrite, restoreEntry, type Restoration } from './restore-steps.ts';
import { trashEntryExpiry } from '../../core/trash/expire-and-shrink.ts';

export interface UndoOptions {
  /** A branch, a ticket ID, a path or an entry's ID. Given none, everything that the last command removed. */
  target?: string;
  repos?: readonly string[];
  /** Whether to push a deleted remote branch again. Left open, it is asked. */
  push?: boolean;
}

export interface UndoResult {
  restored: Omit<Restoration, 'steps'>[];
  steps: StepReport[];
}

export interface TrashItem {
  id: string;
  path: string | null;
  branch: string | null;
  head: string | null;
  ticket: string | null;
  /** Files with uncommitted changes. Null if that is not known. */
  changes: number | null;
  branchDeleted: boolean;
  removedAt: string;
  expiresAt: string;
}

export async function undo(here: Project, options: UndoOptions = {}): Promise<UndoResult> {
  const chosen: { project: Project; entry: TrashEntry }[] = [];
  for (const project of await openRepositories(here, options.repos ?? [])) {
    // Across repositories it is one task that comes back, not whatever each lost last.
    const target = options.target ?? chosen[0]?.entry.branch ?? undefined;
    chosen.push(...(await chooseEntries(project, target)).map((entry) => ({ project, entry })));
  }
  if (chosen.length === 0) throw nothingToUndo(options.target);
  for (const { project, entry } of chosen) await refuseIfRestoreWouldOverwrite(project.repo, entry);

  const undone: UndoResult = { restored: [], steps: [] };
  for (const { project, entry } of chosen) {
    const restoration = await restoreEntry(project, entry, {
      push: options.push ?? (await offerPush(project, entry)),
    });
    if (restoration === null) continue;
    const { steps, ...restored } = restoration;
    undone.restored.push(restored);
    undone.steps.push(...steps);
    if (!project.dryRun) explainWhatIsNotRestored(project, entry, restoration);
  }
  return undone;
}

export async function listTrash(project: Project, target?: string): Promise<TrashItem[]> {
  return (await findTrashEntries(project, target)).map((entry) => ({
    id: entry.id,
    path: entry.worktree?.path ?? null,
    branch: entry.branch,
    head: entry.head,
    ticket: entry.ticket,
    changes: entry.worktree?.changes ?? null,
    branchDeleted: entry.deletedBranch !== null,
    removedAt: entry.removedAt,
    expiresAt: trashEntryExpiry(project, entry).toISOString(),
  }));
}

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

function explainWhatIsNotRestored(
  { ui }: Project,
  entry: TrashEntry,
  { detached, remotePushed }: Restoration,
): void {
  const name = trashEntryName(entry);
  if (detached) {
    const hint = 'To give it a branch, in the worktree: git switch -c <name>';
    ui.warn(
      `${name} has moved on or is checked out elsewhere, so the worktree is back on a detached HEAD.`,
      hint,
    );
  }
  if (entry.request) ui.note(`Its request is still closed. To reopen it, go to ${entry.request.url}`);
  if (entry.remoteBranch && !remotePushed) {
    const { remote } = entry.remoteBranch;
    ui.note(`${name} was not pushed again. To do so: git push ${shellWord(remote)} ${shellWord(name)}`);
  }
}

function nothingToUndo(target?: string): WtxError {
  return target === undefined
    ? refused('trash_empty', 'The trash is empty: there is nothing to undo.')
    : badUsage('not_in_trash', `Nothing in the trash has the branch, ticket, path or ID "${target}".`, {
        hint: 'See what is there: wt undo --list',
      });
}
