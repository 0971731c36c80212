// Each `…Step` function gives one step of a restore, or none where it has nothing to do. `restore-removal.ts` orders them.
import { posix } from 'node:path';
import { readRecord, restoreRemoteBranch } from '../../core/branches/index.ts';
import { readSavedRun, showDetailsAndThrow, writeSavedRun, type Step } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { readTicket, writeToTicket } from '../../core/tickets/index.ts';
import {
  hasWorktree,
  restoreAdminDir,
  restoreOmittedFiles,
  restoreTrashedBranch,
  restoreWorktreeFiles,
  trashEntryName,
  trashWorktreeFiles,
  type TrashEntry,
} from '../../core/trash/index.ts';
import { COMPLETED_CREATION, creationRun, installersToRun } from '../../core/worktrees/index.ts';
import type { Worktree } from '../../git/worktrees.ts';

export function refillStep({ repo }: Project, entry: TrashEntry): Step[] {
  if (!hasWorktree(entry) || !entry.worktree.hasFiles) return [];
  const run = async (): Promise<void> => {
    // A removal that was killed may have moved only some of the files.
    if (entry.phase === 'removing') await trashWorktreeFiles(repo, entry);
    await restoreOmittedFiles(repo, entry);
  };
  return [{ name: 'refill', title: `Check out the unmodified files of ${trashEntryName(entry)}`, run }];
}

export function restoreBranchStep({ repo }: Project, entry: TrashEntry): Step[] {
  const what = entry.branch === null ? 'the stored data' : `the branch ${entry.branch} and its data`;
  return [{ name: 'branch', title: `Restore ${what}`, run: () => restoreTrashedBranch(repo, entry) }];
}

export function reregisterStep({ repo }: Project, entry: TrashEntry): Step[] {
  if (!hasWorktree(entry)) return [];
  const title = `Put ${entry.worktree.path} on git's list of worktrees`;
  return [{ name: 'register', title, run: () => restoreAdminDir(repo, entry) }];
}

export function restoreFilesStep({ repo }: Project, entry: TrashEntry): Step[] {
  if (!hasWorktree(entry) || !entry.worktree.hasFiles) return [];
  const title = `Move the files to ${entry.worktree.path}`;
  return [{ name: 'files', title, run: () => restoreWorktreeFiles(repo, entry) }];
}

export function restoreTicketStep(project: Project, { ticket, ticketMove }: TrashEntry): Step[] {
  if (ticket === null || ticketMove === null) return [];
  const { from, to } = ticketMove;
  // A ticket that someone has moved since stays where it is. With the tracker out of reach, the write is queued.
  const isDone = async (): Promise<boolean> => {
    const state = (await readTicket(project, ticket).catch(() => null))?.state;
    return state !== undefined && state.type !== to && state.name !== from;
  };
  const run = (): Promise<unknown> => writeToTicket(project, ticket, { change: { state: { name: from } } });
  return [{ name: 'ticket', title: `Move ${ticket} back to ${from}`, bestEffort: true, isDone, run }];
}

export function pushAgainStep({ repo, ui }: Project, { branch, remoteBranch }: TrashEntry): Step[] {
  if (branch === null || remoteBranch === null) return [];
  const run = (): Promise<void> =>
    restoreRemoteBranch(repo, branch, remoteBranch).catch((error: unknown) => showDetailsAndThrow(ui, error));
  return [{ name: 'remote', title: `Push ${branch} to ${remoteBranch.remote} again`, bestEffort: true, run }];
}

/**
 * Leaves the install, and no other part of the set-up, for the next `create`, if the install made one of the
 * folders that the trash has dropped. False where wtx would install nothing.
 */
export async function scheduleInstall(
  project: Project,
  worktree: Pick<Worktree, 'path' | 'branch'>,
  dropped: readonly string[],
): Promise<boolean> {
  const { install } = project.settings.worktree;
  if (install === false) return false;
  if ((await readRecord(project.repo, worktree))?.untrusted) return false;
  const names = dropped.map((folder) => posix.basename(folder));
  const installers = install === 'auto' ? await installersToRun(worktree.path) : null;
  if (installers?.every(({ fills }) => fills === undefined || !names.includes(fills))) return false;

  const run = creationRun(worktree);
  const state = (await readSavedRun(project, run)) ?? COMPLETED_CREATION;
  await writeSavedRun(project, run, { ...state, done: state.done.filter((step) => step !== 'install') });
  return true;
}
