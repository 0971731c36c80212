import { lstat } from 'node:fs/promises';
import { adminNameOf } from '../../git/admin-dir.ts';
import { currentBranch } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { decodeBytePath } from '../../system/byte-paths.ts';
import { messageOf, refused } from '../../system/errors.ts';
import { exists, listDirectory, unlessMissing } from '../../system/files.ts';
import { shellWord } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import { runSteps, STATELESS } from '../../core/operations/runner.ts';
import type { Step, StepReport } from '../../core/operations/steps.ts';
import { readTicket, writeToTicket } from '../../core/tickets/read-and-write.ts';
import { findClashingBranch, readKnownBranches } from '../../core/branches/known-branches.ts';
import { restoreRemoteBranch } from '../../core/branches/remote-branch.ts';
import { showDetailsAndThrow } from '../../core/operations/show-details.ts';
import { restoreTrashedBranch, restoreBranchData } from '../../core/trash/trashed-branch.ts';
import { scheduleInstall } from './schedule-install.ts';
import { discardTrashEntry } from '../../core/trash/discard.ts';
import {
  trashEntryName,
  trashEntryPath,
  readTrashEntry,
  trashEntrySubject,
  withTrashLock,
  type TrashEntry,
} from '../../core/trash/trash-entry.ts';
import { restoreOmittedFiles } from '../../core/trash/omitted-files.ts';
import { restoreAdminDir, restoreWorktreeFiles } from '../../core/trash/restore-worktree.ts';
import { trashWorktreeFiles } from '../../core/trash/trash-worktree.ts';

export interface Restoration {
  id: string;
  path: string | null;
  branch: string | null;
  ticket: string | null;
  /** Its branch had moved on or was in use, so it is back on its old commit without it. */
  detached: boolean;
  /** The rebuildable folders that did not come back. */
  dropped: string[];
  remotePushed: boolean;
  steps: StepReport[];
}

/** Brings an entry back and takes it out of the trash. Null if another wtx got there first. */
export function restoreEntry(
  project: Project,
  found: TrashEntry,
  { push }: { push: boolean },
): Promise<Restoration | null> {
  const { repo, dryRun } = project;
  return withTrashLock(project, trashEntrySubject(found), async () => {
    const entry = await readTrashEntry(repo, found.id);
    if (entry === null) return null;
    await refuseIfRestoreWouldOverwrite(repo, entry);
    const plan = [...localSteps(repo, entry), ...outsideSteps(project, entry, push)];
    const { steps } = await runSteps(
      project,
      { command: 'undo', subject: entry.id, format: STATELESS },
      {},
      plan,
    );
    const restoration = await describeRestoration(project, entry, steps);
    if (!dryRun) await offerInstall(project, restoration);
    const complain = (error: unknown): void =>
      project.ui.warn(`Part of its entry is left: ${messageOf(error)}`);
    if (!dryRun) await discardTrashEntry(repo, entry).catch(complain);
    return restoration;
  });
}

async function offerInstall(
  project: Project,
  { path, branch, detached, dropped }: Restoration,
): Promise<void> {
  if (path === null || dropped.length === 0) return;
  // The set-up belongs to the branch, which a worktree that came back detached no longer has.
  const isScheduled = !detached && (await scheduleInstall(project, { path, branch }, dropped));
  const command = branch === null ? `--detach --path ${shellWord(path)}` : shellWord(branch);
  project.ui.note(`Not kept, since they can be rebuilt: ${dropped.join(', ')}`);
  if (isScheduled) project.ui.note(`To install the dependencies again: wt create ${command}`);
}

/** Nothing is ever overwritten. */
export async function refuseIfRestoreWouldOverwrite(repo: Repository, entry: TrashEntry): Promise<void> {
  const { worktree, branch } = entry;
  if (worktree && (await isPathTaken(repo, entry, worktree.path))) {
    throw refused(
      'path_taken',
      `${trashEntryName(entry)} cannot come back: something else is at ${worktree.path}.`,
      {
        hint: `Move that away or remove it, then: wt undo ${entry.id}`,
      },
    );
  }
  if (branch === null || entry.phase === 'restoring') return;
  const branches = await readKnownBranches(repo);
  const tip = branches.tipOf(branch);
  if (tip !== null && (tip === entry.head || entry.deletedBranch === null)) return;
  const other = tip === null ? findClashingBranch(repo, branches, branch) : branch;
  if (other === undefined) return;
  throw refused('branch_taken', `${branch} cannot come back: a newer branch ${other} is in its way.`, {
    hint: `Rename that one first: git branch -m ${shellWord(other)} <new-name>`,
  });
}

async function isPathTaken(repo: Repository, entry: TrashEntry, path: string): Promise<boolean> {
  if ((await exists(trashEntryPath(repo, entry, 'admin'))) && (await adminNameOf(repo, path)) !== null)
    return true;
  const occupant = (await exists(trashEntryPath(repo, entry, 'files')))
    ? await unlessMissing(lstat(path))
    : null;
  return occupant !== null && (!occupant.isDirectory() || (await listDirectory(path)).length > 0);
}

function localSteps(repo: Repository, entry: TrashEntry): Step<object>[] {
  const { worktree, branch } = entry;
  const steps: Step<object>[] = [];
  if (worktree?.hasFiles) {
    const run = async (): Promise<void> => {
      if (entry.phase === 'removing') await trashWorktreeFiles(repo, entry, worktree);
      await restoreOmittedFiles(repo, entry);
    };
    steps.push({ name: 'refill', title: `Write the unchanged files of ${trashEntryName(entry)} again`, run });
  }
  steps.push({
    name: 'branch',
    title: `Restore ${branch === null ? 'the stored data' : `what is missing of the branch ${branch}`}`,
    run: async () => {
      if (branch !== null) await restoreTrashedBranch(repo, entry, branch);
      await restoreBranchData(repo, entry);
    },
  });
  if (worktree) {
    const title = `Put ${worktree.path} on git's list of worktrees`;
    steps.push({ name: 'register', title, run: () => restoreAdminDir(repo, entry, worktree) });
  }
  if (worktree?.hasFiles) {
    steps.push({
      name: 'files',
      title: `Move the files to ${worktree.path}`,
      run: () => restoreWorktreeFiles(repo, entry, worktree),
    });
  }
  return steps;
}

function outsideSteps(
  project: Project,
  { branch, ticket, ticketMove, remoteBranch }: TrashEntry,
  push: boolean,
): Step<object>[] {
  const steps: Step<object>[] = [];
  if (ticket !== null && ticketMove) {
    steps.push({
      name: 'ticket',
      title: `Move ${ticket} back to ${ticketMove.from}`,
      bestEffort: true,
      isDone: async () => {
        // If someone has moved it since, their word stands. With the tracker out of reach, the write waits its turn.
        const state = (await readTicket(project, ticket).catch(() => null))?.state;
        return state !== undefined && state.type !== ticketMove.to && state.name !== ticketMove.from;
      },
      run: () => writeToTicket(project, ticket, { change: { state: { name: ticketMove.from } } }),
    });
  }
  if (push && branch !== null && remoteBranch) {
    const run = (): Promise<void> =>
      restoreRemoteBranch(project.repo, branch, remoteBranch).catch((error: unknown) =>
        showDetailsAndThrow(project.ui, error),
      );
    steps.push({
      name: 'remote',
      title: `Push ${branch} to ${remoteBranch.remote} again`,
      bestEffort: true,
      run,
    });
  }
  return steps;
}

async function describeRestoration(
  { dryRun }: Project,
  entry: TrashEntry,
  steps: StepReport[],
): Promise<Restoration> {
  const { id, branch, ticket, worktree } = entry;
  const path = worktree?.hasFiles && !dryRun ? worktree.path : null;
  const folders = (worktree?.rebuildable ?? []).map(decodeBytePath);
  const areBack = await Promise.all(folders.map((folder) => exists(`${worktree?.path ?? ''}/${folder}`)));
  return {
    id,
    path: worktree?.path ?? null,
    branch,
    ticket,
    detached: path !== null && (await currentBranch(path)) !== branch,
    dropped: folders.filter((_, position) => !areBack[position]),
    remotePushed: steps.some(({ name, status }) => name === 'remote' && status === 'done'),
    steps,
  };
}
