// Each function gives one step of a removal, or none where it has nothing to do. `remove.ts` puts them in order.
import { deleteRemoteBranch, reparentChildBranches } from '../../core/branches/index.ts';
import { retargetStackedPullRequests } from '../../core/forge/index.ts';
import { showDetailsAndThrow, type Step } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { writeToTicket } from '../../core/tickets/index.ts';
import {
  abandonRemoval,
  hasRemovalBegun,
  hasWorktree,
  pinObjects,
  saveTrashEntry,
  trashAdminDir,
  trashBranch,
  trashEntryName,
  trashEntrySubject,
  trashWorktreeFiles,
  type TrashEntry,
} from '../../core/trash/index.ts';
import { readWorktreeFacts, runHooks } from '../../core/worktrees/index.ts';
import { EMPTY_INDEX, type IndexOutline } from '../../git/index-entries.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { failed, hasCode, isInterruption, messageOf, WtxError } from '../../system/errors.ts';
import { judgePullRequests } from './judge-pull-requests.ts';
import { describeAgentToEnd } from './running-processes.ts';
import type { CheckedRemoval } from './safety-checks.ts';

export interface RemovalContext {
  project: Project;
  /** The steps keep it up to date in place. */
  entry: TrashEntry;
  /** The worktree's index. It is given only for a new entry, which has yet to be stored. */
  index?: IndexOutline;
  /** Deleting the remote branch would close the pull requests that are still stacked on it. */
  isPullRequestOpen?: boolean;
}

export function preRemoveHooksStep(project: Project, worktree: Worktree): Step[] {
  if (project.settings.hooks.pre_remove.length === 0) return [];
  if (worktree.isMissing) {
    // In the main checkout, a hook such as `docker compose down -v` would take down the wrong things.
    project.ui.note('Skipped the pre_remove hooks: they have no folder to run in.');
    return [];
  }
  const run = async (): Promise<unknown> =>
    runHooks(project, 'pre_remove', await readWorktreeFacts(project, worktree));
  return [{ name: 'pre_remove', title: 'Run the pre_remove hooks', run }];
}

export async function endAgentStep(project: Project, { seen, agent }: CheckedRemoval): Promise<Step[]> {
  if (agent === null) return [];
  if (agent.isCaller) project.ui.note('The agent that runs this command keeps running until you leave it.');
  const what = describeAgentToEnd(agent);
  const run = async (): Promise<void> => {
    await (await import('../../core/agents/index.ts')).endAgent(project.repo, seen, agent);
    if (what !== null) project.ui.note(`Ended ${what}.`);
  };
  if (what !== null) return [{ name: 'agent', title: `End ${what}`, run }];
  // All that can be left is a dead pane, which tmux keeps under `remain-on-exit`. Closing it is not worth reporting.
  if (agent.windows.length > 0 && !project.dryRun) await run();
  return [];
}

export function pinCommitsStep({ project: { repo }, entry, index }: RemovalContext): Step[] {
  const run = async (): Promise<void> => {
    if (index !== undefined) await saveTrashEntry(repo, entry);
    await pinObjects(repo, entry, index ?? EMPTY_INDEX);
  };
  return [{ name: 'pin', title: `Keep the commits of ${trashEntryName(entry)} for undo`, run }];
}

export function trashFilesStep({ project, entry }: RemovalContext): Step[] {
  if (!hasWorktree(entry) || !entry.worktree.hasFiles) return [];
  const title = `Move ${entry.worktree.path} to the trash`;
  return [{ name: 'files', title, run: () => trashWorktreeFiles(project.repo, entry) }];
}

export function unregisterStep({ project, entry }: RemovalContext): Step[] {
  if (!hasWorktree(entry)) return [];
  const title = `Take ${entry.worktree.path} off git's list of worktrees`;
  return [{ name: 'unregister', title, run: () => trashAdminDir(project.repo, entry) }];
}

export function trashBranchStep({ project: { repo, ui }, entry }: RemovalContext): Step[] {
  const { branch, head } = entry;
  if (branch === null || entry.deletedBranch === null) return [];
  const run = async (): Promise<void> => {
    if (head !== null) await reparentChildBranches(repo, { branch, head });
    if (await trashBranch(repo, entry, branch)) return;
    ui.warn(`The branch ${branch} stays: it has new commits, or another worktree has it.`);
    const untouched = { deletedBranch: null, remoteBranch: null, request: null, ticketMove: null };
    await saveTrashEntry(repo, entry, untouched);
  };
  return [{ name: 'branch', title: `Delete the branch ${branch}`, run }];
}

export function postRemoveHooksStep({ project, entry }: RemovalContext): Step[] {
  const { worktree, branch, ticket, port } = entry;
  if (worktree === null || project.settings.hooks.post_remove.length === 0) return [];
  const facts = { path: worktree.path, branch, ticket, port };
  const title = 'Run the post_remove hooks';
  return [{ name: 'post_remove', title, run: () => runHooks(project, 'post_remove', facts) }];
}

export function closePullRequestStep(removal: RemovalContext): Step[] {
  const { branch, request, forgeUnasked, remoteBranch } = removal.entry;
  if (branch === null || !(request ?? (forgeUnasked && remoteBranch))) return [];
  const run = async (): Promise<void> => {
    removal.isPullRequestOpen = true;
    await closePullRequest(removal, branch);
    removal.isPullRequestOpen = false;
  };
  const title = `Close ${request?.url ?? `any open pull request of ${branch}`}`;
  return [{ name: 'request', title, bestEffort: true, run }];
}

/** If the forge could not be asked when the removal was planned, it is asked now. */
async function closePullRequest({ project, entry }: RemovalContext, branch: string): Promise<void> {
  if (entry.forgeUnasked && entry.remoteBranch !== null) {
    const { own, keptBecause } = await judgePullRequests(project, branch);
    if (keptBecause !== null) {
      project.ui.note(`The remote branch ${entry.remoteBranch.remote}/${branch} stays: ${keptBecause}.`);
      entry.remoteBranch = null;
    }
    await saveTrashEntry(project.repo, entry, { request: own?.closing ?? null, forgeUnasked: false });
  }
  if (entry.request === null) return;
  const forge = await project.services.forge(project);
  if (entry.remoteBranch !== null) await retargetStackedPullRequests(forge, branch, entry.request.base);
  await forge.requests.close(entry.request.number);
}

export function deleteOnRemoteStep(removal: RemovalContext): Step[] {
  const { project, entry } = removal;
  const { branch, remoteBranch } = entry;
  if (branch === null || remoteBranch === null) return [];
  const isDone = (): boolean => removal.isPullRequestOpen === true || entry.remoteBranch === null;
  const run = (): Promise<void> =>
    deleteRemoteBranch(project.repo, branch, remoteBranch).catch(async (error: unknown) => {
      if (!hasCode(error, 'remote_moved')) showDetailsAndThrow(project.ui, error);
      project.ui.warn(messageOf(error));
      await saveTrashEntry(project.repo, entry, { remoteBranch: null });
    });
  const title = `Delete ${branch} on ${remoteBranch.remote}`;
  return [{ name: 'remote', title, bestEffort: true, isDone, run }];
}

export function unstartTicketStep({ project, entry: { ticket, ticketMove } }: RemovalContext): Step[] {
  if (ticket === null || ticketMove === null) return [];
  const run = (): Promise<unknown> =>
    writeToTicket(project, ticket, { change: { state: { type: ticketMove.to } } });
  return [{ name: 'ticket', title: `Mark ${ticket} as ${ticketMove.to}`, bestEffort: true, run }];
}

/** After a failure, a removal that has begun is kept for a rerun. Any other is forgotten, and its worktree is whole. */
export async function abandonUnlessBegun({ project, entry }: RemovalContext, cause: unknown): Promise<never> {
  if (await hasRemovalBegun(project.repo, entry)) throw cause;
  // Whatever kept the trash from being written may keep this from working. The next removal then does it.
  await abandonRemoval(project.repo, entry).catch(() => undefined);
  if (isInterruption(cause)) throw cause;
  const message = `The trash could not take ${trashEntrySubject(entry)}, so it was left whole.`;
  const details = [messageOf(cause), ...(cause instanceof WtxError ? cause.details : [])];
  const hint = 'If the disk is full, make room: wt cleanup --trash';
  throw failed('trash_failed', message, { details, hint, cause });
}
