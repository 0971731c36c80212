import { EMPTY_INDEX, type IndexOutline } from '../../git/index-entries.ts';
import { failed, hasCode, isInterruption, messageOf, WtxError } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import type { Project } from '../../core/project/project.ts';
import { runSteps, STATELESS } from '../../core/operations/runner.ts';
import type { Step, StepReport } from '../../core/operations/steps.ts';
import { writeToTicket } from '../../core/tickets/read-and-write.ts';
import { runHooks } from '../../core/worktrees/hooks.ts';
import { reparentChildBranches } from '../../core/branches/lineage.ts';
import { showDetailsAndThrow } from '../../core/operations/show-details.ts';
import { trashBranch, trashBranchData, trashUnfinishedSetup } from '../../core/trash/trashed-branch.ts';
import {
  trashEntryName,
  trashEntryPath,
  trashEntrySubject,
  writeTrashEntry,
  type TrashEntry,
} from '../../core/trash/trash-entry.ts';
import { pinTrashedObjects } from '../../core/trash/pin-objects.ts';
import {
  abandonRemoval,
  hasRemovalBegun,
  trashAdminDir,
  trashWorktreeFiles,
} from '../../core/trash/trash-worktree.ts';
import { deleteRemoteBranch } from '../../core/branches/remote-branch.ts';
import { closeBranchPullRequest } from './close-pull-request.ts';

type RemovalStep = Step<object>;

/**
 * Does what an entry says, from wherever an earlier run stopped. The entry is the run's state, and is kept up to
 * date in place. `index` is given for a new entry, which has yet to be stored.
 */
export async function runRemoval(
  project: Project,
  entry: TrashEntry,
  index?: IndexOutline,
): Promise<StepReport[]> {
  const { repo, dryRun } = project;
  const run = async (steps: RemovalStep[]): Promise<StepReport[]> =>
    (
      await runSteps(
        project,
        { command: 'remove', subject: trashEntrySubject(entry), format: STATELESS },
        {},
        steps,
      )
    ).steps;
  const enter = async (phase: TrashEntry['phase']): Promise<void> => {
    if (!dryRun) await writeTrashEntry(repo, Object.assign(entry, { phase }));
  };

  const reports: StepReport[] = [];
  if (entry.phase === 'removing') {
    try {
      const local = [
        ...pinSteps(project, entry, index),
        ...localSteps(project, entry),
        ...hookSteps(project, entry),
      ];
      reports.push(...(await run(local)));
    } catch (error) {
      throw (await hasRemovalBegun(repo, entry)) ? error : await abandonAfterFailure(project, entry, error);
    }
  }
  if (entry.worktree === null && entry.deletedBranch === null) {
    await abandonRemoval(repo, entry);
    return reports;
  }
  const followUps = followUpSteps(project, entry);
  if (followUps.length > 0) {
    await enter('removed');
    reports.push(...(await run(followUps)));
  }
  if (reports.every(({ status }) => status !== 'failed')) await enter('settled');
  return reports;
}

function pinSteps({ repo }: Project, entry: TrashEntry, index?: IndexOutline): RemovalStep[] {
  const run = async (): Promise<void> => {
    if (index !== undefined) await writeTrashEntry(repo, entry);
    await pinTrashedObjects(repo, entry, index ?? EMPTY_INDEX);
  };
  return [{ name: 'pin', title: `Keep the commits of ${trashEntryName(entry)} for undo`, run }];
}

function localSteps({ repo, ui }: Project, entry: TrashEntry): RemovalStep[] {
  const { worktree, branch } = entry;
  const steps: RemovalStep[] = [];
  if (worktree?.hasFiles) {
    steps.push({
      name: 'files',
      title: `Move ${worktree.path} to the trash`,
      run: () => trashWorktreeFiles(repo, entry, worktree),
    });
  }
  if (worktree) {
    steps.push({
      name: 'unregister',
      title: `Take ${worktree.path} off git's list of worktrees`,
      run: async () => {
        if (!(await exists(trashEntryPath(repo, entry, 'admin')))) await trashAdminDir(repo, entry, worktree);
        await trashUnfinishedSetup(repo, entry);
        if (branch === null) await trashBranchData(repo, entry);
      },
    });
  }
  if (branch !== null && entry.deletedBranch) {
    steps.push({
      name: 'branch',
      title: `Delete the branch ${branch}`,
      run: async () => {
        if (entry.head !== null) await reparentChildBranches(repo, { branch, head: entry.head });
        if (await trashBranch(repo, entry, branch)) return;
        ui.warn(`The branch ${branch} stays: it has new commits, or another worktree has it.`);
        await writeTrashEntry(
          repo,
          Object.assign(entry, { deletedBranch: null, remoteBranch: null, request: null, ticketMove: null }),
        );
      },
    });
  }
  return steps;
}

function hookSteps(project: Project, { worktree, branch, ticket, port }: TrashEntry): RemovalStep[] {
  if (worktree === null || project.settings.hooks.post_remove.length === 0) return [];
  const run = (): Promise<unknown> =>
    runHooks(project, 'post_remove', { path: worktree.path, branch, ticket, port });
  return [{ name: 'post_remove', title: 'Run the post_remove hooks', run }];
}

/** What lies outside the repository. A failure here leaves the entry unsettled, for the same command to try again. */
function followUpSteps(project: Project, entry: TrashEntry): RemovalStep[] {
  const { branch, ticket, remoteBranch, request, ticketMove } = entry;
  const steps: RemovalStep[] = [];
  let isRequestOpen = request !== null || (entry.forgeUnasked === true && remoteBranch !== null);
  if (branch !== null && isRequestOpen) {
    steps.push({
      name: 'request',
      title: `Close ${request?.url ?? `any open request of ${branch}`}`,
      bestEffort: true,
      run: async () => {
        await closeBranchPullRequest(project, entry, branch);
        isRequestOpen = false;
      },
    });
  }
  if (branch !== null && remoteBranch) {
    steps.push({
      name: 'remote',
      title: `Delete ${branch} on ${remoteBranch.remote}`,
      bestEffort: true,
      // Requests that are still stacked on the branch would be closed with it.
      isDone: () => (isRequestOpen && !project.dryRun) || entry.remoteBranch === null,
      run: () =>
        deleteRemoteBranch(project.repo, branch, remoteBranch).catch(async (error: unknown) => {
          if (!hasCode(error, 'remote_moved')) showDetailsAndThrow(project.ui, error);
          project.ui.warn(messageOf(error));
          await writeTrashEntry(project.repo, Object.assign(entry, { remoteBranch: null }));
        }),
    });
  }
  if (ticket !== null && ticketMove) {
    steps.push({
      name: 'ticket',
      title: `Mark ${ticket} as ${ticketMove.to}`,
      bestEffort: true,
      run: () => writeToTicket(project, ticket, { change: { state: { type: ticketMove.to } } }),
    });
  }
  return steps;
}

async function abandonAfterFailure({ repo }: Project, entry: TrashEntry, cause: unknown): Promise<unknown> {
  // Whatever kept the trash from being written may keep this from working. The next removal then does it.
  await abandonRemoval(repo, entry).catch(() => undefined);
  if (isInterruption(cause)) return cause;
  return failed(
    'trash_failed',
    `The trash could not take ${trashEntrySubject(entry)}, so it was left whole.`,
    {
      details: [messageOf(cause), ...(cause instanceof WtxError ? cause.details : [])],
      hint: 'If the disk is full, make room: wt cleanup --trash',
      cause,
    },
  );
}
