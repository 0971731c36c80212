import { EMPTY_INDEX, type IndexOutline } from '../../git/index-entries.ts';
import { branchRef, resolveCommit } from '../../git/refs.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { refused } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import type { Project } from '../../core/project/project.ts';
import { runSteps, STATELESS } from '../../core/operations/runner.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { runHooks } from '../../core/worktrees/hooks.ts';
import { leaveWorktree } from '../../core/worktrees/navigation.ts';
import { refuseBareHome } from './bare-home.ts';
import { draftTrashEntry, type BranchRemovalOptions } from './draft-trash-entry.ts';
import {
  refuseUncommitted,
  refuseUnlessRemovable,
  type SafetyCheckOptions,
  type RemovalInspection,
} from './safety-checks.ts';
import {
  confirmEndingAgent,
  findAgentToEnd,
  runEndAgentStep,
  type EndAgentOptions,
} from './running-processes.ts';
import { describeRemoval, notableIgnoredFiles, type RemovalResult } from './removal-result.ts';
import { runRemoval } from './removal-steps.ts';
import {
  listTrashEntries,
  readTrashEntry,
  trashEntrySubject,
  withTrashLock,
  writeTrashEntry,
  type TrashEntry,
} from '../../core/trash/trash-entry.ts';
import { abandonRemoval, hasRemovalBegun } from '../../core/trash/trash-worktree.ts';
import { tidyTrashInBackground } from '../../core/trash/expire-and-shrink.ts';
import { readWorktreeFacts } from '../../core/worktrees/variables.ts';

export { refuseUnlessRemovable } from './safety-checks.ts';
export { judgeRemoteBranch } from '../../core/branches/remote-branch.ts';
export type { RemovalResult } from './removal-result.ts';

export interface RemovalOptions extends SafetyCheckOptions, EndAgentOptions, BranchRemovalOptions {
  /** Takes uncommitted changes along to the trash. Without it they are refused. */
  withChanges?: boolean;
  /** What the user typed to name the worktree, if anything. */
  target?: string;
}

/**
 * The one path by which wtx removes a worktree. Its only question is whether to end a working agent.
 * A shell that stands in the worktree is sent home.
 */
export function removeWorktree(
  project: Project,
  seen: Worktree,
  options: RemovalOptions,
): Promise<RemovalResult> {
  return withRemovalLock(project, seen.path, options, async (unfinished) => {
    if (unfinished && seen.isMissing) return finishRemoval(project, unfinished);
    const { inspection, steps } = await prepareRemoval(project, seen, options);
    const { worktree, admin, contents } = inspection;
    const { path, isMissing } = worktree;
    const isAsSeen = worktree.head === seen.head && worktree.branch === seen.branch;
    const entry = await draftTrashEntry(project, worktree, {
      ...options,
      deleteBranch: options.deleteBranch && isAsSeen,
    });
    const changes = contents.changes?.length ?? null;
    entry.worktree = { path, admin, hasFiles: !isMissing, changes, rebuildable: contents.rebuildable };
    const ignored = await notableIgnoredFiles(project, inspection);
    if (isMissing)
      project.ui.note(
        `${path} is ${worktree.fault === 'foreign' ? "not this repository's worktree" : 'missing'}, so only git's record of it goes. No file there is touched.`,
      );
    if (isWithin(path, process.cwd())) await leaveWorktree(project, path);
    const removal = await finishRemoval(project, entry, contents.index);
    return { ...removal, ignored, steps: [...steps, ...removal.steps] };
  });
}

/** Deletes a branch that has no worktree, if it is still at `head`, with the same protections and the same `undo`. */
export function removeBranch(
  project: Project,
  { branch, head }: { branch: string; head: string },
  options: Omit<BranchRemovalOptions, 'deleteBranch'> = {},
): Promise<RemovalResult> {
  return withRemovalLock(project, branch, options, async (unfinished) => {
    if (unfinished) return finishRemoval(project, unfinished);
    const entry = await draftTrashEntry(
      project,
      { path: '', branch, head },
      { ...options, deleteBranch: true },
    );
    return entry.deletedBranch ? finishRemoval(project, entry, EMPTY_INDEX) : describeRemoval(entry, []);
  });
}

/** Goes on with a removal that was killed or that failed. For one that is complete it only reports. */
export function resumeRemoval(
  project: Project,
  found: TrashEntry,
  { keepRemote = false } = {},
): Promise<RemovalResult> {
  return withRemovalLock(project, trashEntrySubject(found), {}, async () => {
    const entry = await readTrashEntry(project.repo, found.id);
    if (entry === null || ['settled', 'restoring'].includes(entry.phase)) return describeRemoval(found, []);
    const isBack = await wasBranchRecreated(project, entry);
    if (isBack) entry.ticketMove = null;
    if (isBack || keepRemote) {
      Object.assign(entry, { remoteBranch: null, request: null });
      if (!project.dryRun) await writeTrashEntry(project.repo, entry);
    }
    return finishRemoval(project, entry);
  });
}

/** Whoever has made the branch again since its removal needs its remote branch, request and ticket. */
async function wasBranchRecreated({ repo }: Project, { phase, branch }: TrashEntry): Promise<boolean> {
  if (phase !== 'removed' || branch === null) return false;
  return (await resolveCommit(repo.commonDir, branchRef(branch))) !== null;
}

/** Runs `work` alone on its subject, and gives it the removal that an earlier run left half done, if any. */
async function withRemovalLock(
  project: Project,
  subject: string,
  { batch }: { batch?: string },
  work: (unfinished?: TrashEntry) => Promise<RemovalResult>,
): Promise<RemovalResult> {
  const removal = await withTrashLock(project, subject, async () => {
    let unfinished: TrashEntry | undefined;
    for (const entry of (await listTrashEntries(project)).filter(
      (each) => trashEntrySubject(each) === subject,
    )) {
      if (entry.phase === 'restoring') {
        throw refused('undo_unfinished', `${subject} is only partly restored.`, {
          hint: `Finish that first: wt undo ${entry.id}`,
        });
      }
      if (entry.phase !== 'removing') continue;
      if (await hasRemovalBegun(project.repo, entry)) unfinished ??= entry;
      else if (!project.dryRun) await abandonRemoval(project.repo, entry);
    }
    return work(unfinished);
  });
  if (batch === undefined) tidyTrashInBackground(project);
  return removal;
}

async function finishRemoval(
  project: Project,
  entry: TrashEntry,
  index?: IndexOutline,
): Promise<RemovalResult> {
  return describeRemoval(entry, await runRemoval(project, entry, index));
}

/** Checks, asks, runs the hooks and ends the agent. The agent comes last, so that a refusal leaves it running. */
async function prepareRemoval(
  project: Project,
  seen: Worktree,
  options: RemovalOptions,
): Promise<{ inspection: RemovalInspection; steps: StepReport[] }> {
  await refuseBareHome(project, seen, options.target);
  let inspection = await inspectForRemoval(project, seen, options);
  let agent = await findAgentToEnd(project, seen, options);
  const confirm = async (): Promise<void> => {
    if (!(await confirmEndingAgent(project, seen, agent, options))) return;
    options = { ...options, endAgent: true };
    await lookAgain();
  };
  const lookAgain = async (): Promise<void> => {
    inspection = await inspectForRemoval(project, seen, options);
    agent = await findAgentToEnd(project, seen, options);
  };

  await confirm();
  const hooks = await runPreHooks(project, seen);
  if (hooks.length > 0) {
    await lookAgain();
    // An idle agent may have gone back to work while the hooks ran.
    await confirm();
  }
  const ending = await runEndAgentStep(project, seen, agent);
  // The agent may have written files while it ended. Its supervisor may still be on its way out.
  if (ending.length > 0)
    inspection = await inspectForRemoval(project, seen, { ...options, ignoreRunning: true });
  return { inspection, steps: [...hooks, ...ending] };
}

async function inspectForRemoval(
  project: Project,
  worktree: Worktree,
  options: RemovalOptions,
): Promise<RemovalInspection> {
  const inspection = await refuseUnlessRemovable(project, worktree, options);
  if (!options.withChanges) refuseUncommitted(inspection);
  return inspection;
}

async function runPreHooks(project: Project, worktree: Worktree): Promise<StepReport[]> {
  if (project.settings.hooks.pre_remove.length === 0) return [];
  if (worktree.isMissing) {
    // In the main checkout, a hook such as `docker compose down -v` would take down the wrong things.
    project.ui.note('Skipped the pre_remove hooks: they have no folder to run in.');
    return [];
  }
  const run = async (): Promise<unknown> =>
    runHooks(project, 'pre_remove', await readWorktreeFacts(project, worktree));
  const step = { name: 'pre_remove', title: 'Run the pre_remove hooks', run };
  return (
    await runSteps(project, { command: 'remove', subject: worktree.path, format: STATELESS }, {}, [step])
  ).steps;
}
