// Every worktree and branch that wtx removes leaves through this file, for the trash. `destroy`, `cleanup` and `finish`
// call it too. The trash entry is the removal's journal: it is stored first, and a rerun completes what it says.
import { runOperation, type Operation } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  abandonRemoval,
  hasRemovalBegun,
  listTrashEntries,
  readTrashEntry,
  saveTrashEntry,
  tidyTrashInBackground,
  trashEntrySubject,
  trashLock,
  trashPath,
  type TrashEntry,
} from '../../core/trash/index.ts';
import { leaveWorktree } from '../../core/worktrees/index.ts';
import { EMPTY_INDEX } from '../../git/index-entries.ts';
import { branchRef, resolveCommit } from '../../git/refs.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { refused } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import {
  describeRemoval,
  draftTrashEntry,
  draftWorktreeEntry,
  type BranchRemovalOptions,
  type RemovalResult,
} from './removal-entry.ts';
import * as steps from './removal-steps.ts';
import { resolveRemovalSubject, type RemovalSubject } from './removal-subject.ts';
import {
  checkAndConfirmRemoval,
  checkRemoval,
  refuseUnlessBranchDeletable,
  type RemovalCheckOptions,
} from './safety-checks.ts';
import {
  checkAllBeforeRemovingAny,
  isSameSubject,
  removeAsBatch,
  type PlannedRemoval,
  type SeveralRemovalsResult,
} from './several-removals.ts';
import { notableIgnoredFiles } from './worktree-contents.ts';

export { judgePullRequests, type PullRequestVerdict } from './judge-pull-requests.ts';
export { findMergedWorktrees } from './merged-worktrees.ts';
export type { BranchRemovalOptions, RemovalResult } from './removal-entry.ts';
export { findRemovalSubject, resolveRemovalSubject, type RemovalSubject } from './removal-subject.ts';
export {
  confirmEndingAgent,
  describeAgentToEnd,
  findAgentToEnd,
  isAgentWorking,
  isWorkingAgentRefusal,
  refuseIfOccupied,
} from './running-processes.ts';
export { checkRemoval, type CheckedRemoval, type RemovalCheckOptions } from './safety-checks.ts';
export {
  checkAllBeforeRemovingAny,
  isSameSubject,
  removeAsBatch,
  type SeveralRemovalsResult,
} from './several-removals.ts';
export { notableIgnoredFiles } from './worktree-contents.ts';

export interface RemoveOptions extends RemovalCheckOptions {
  /** With no target, means the current worktree and never shows a picker. */
  onlyCurrent?: boolean;
  /** Which branch is deleted too. By default it stays. */
  deleteBranch?: 'merged' | 'any';
}

/** `wt remove`. */
export async function removeTarget(project: Project, options: RemoveOptions): Promise<RemovalResult> {
  return removeSubject(project, await chooseSubject(project, options), options);
}

/** `wt remove` with several targets. If any of them is refused, none is removed. */
export async function removeTargets(
  project: Project,
  targets: readonly string[],
  given: Omit<RemoveOptions, 'target' | 'onlyCurrent'>,
): Promise<SeveralRemovalsResult> {
  const plans: (PlannedRemoval & { options: RemoveOptions })[] = [];
  for (const target of targets) {
    const options = { ...given, target };
    const subject = await chooseSubject(project, options);
    if (!plans.some((plan) => isSameSubject(plan.subject, subject)))
      plans.push({ project, subject, options });
  }
  await checkAllBeforeRemovingAny(plans);
  return removeAsBatch(
    project,
    plans,
    ({ subject }) => subject,
    ({ subject, options }, batch) => removeSubject(project, subject, options, batch),
  );
}

/** What the target means, unless its branch may not be deleted as the options ask. */
async function chooseSubject(project: Project, options: RemoveOptions): Promise<RemovalSubject> {
  const { target, onlyCurrent, deleteBranch } = options;
  const branches = deleteBranch !== undefined;
  const subject = await resolveRemovalSubject(project, target, { branches, mayPick: !onlyCurrent });
  if (subject.kind === 'entry') return subject;
  const tip = subject.kind === 'worktree' ? subject.worktree : { path: '', isMain: false, ...subject };
  if (branches && !tip.isMain) await refuseUnlessBranchDeletable(project, tip, deleteBranch);
  return subject;
}

function removeSubject(
  project: Project,
  subject: RemovalSubject,
  options: RemoveOptions,
  batch?: string,
): Promise<RemovalResult> {
  if (subject.kind === 'entry') return resumeRemoval(project, subject.entry);
  if (subject.kind === 'branch') return removeBranch(project, subject, { batch });
  const deleteBranch = options.deleteBranch !== undefined;
  return removeWorktree(project, subject.worktree, { ...options, deleteBranch, batch });
}

/** The only question that this asks is whether to end a working agent. A shell that stands in the worktree is sent home. */
export function removeWorktree(
  project: Project,
  seen: Worktree,
  options: RemovalCheckOptions & BranchRemovalOptions,
): Promise<RemovalResult> {
  return runRemovalOperation(project, seen.path, seen.branch, options, async (operation, unfinished) => {
    if (unfinished && seen.isMissing) return runRemovalSteps({ project, entry: unfinished }, operation);

    let checked = await checkAndConfirmRemoval(project, seen, options);
    const hooks = await operation.run(steps.preRemoveHooksStep(project, seen));
    // A hook may have changed files, and an idle agent may have gone back to work meanwhile.
    if (hooks.length > 0) checked = await checkAndConfirmRemoval(project, seen, checked.options);
    // The agent is ended last, so that a refusal leaves it running.
    const ended = await operation.run(await steps.endAgentStep(project, checked));
    // The agent may have written files while it ended, and its supervisor may still be exiting.
    if (ended.length > 0)
      checked = await checkRemoval(project, seen, { ...options, ignoreRunning: true, endAgent: false });

    const entry = await draftWorktreeEntry(project, checked, options);
    const ignored = await notableIgnoredFiles(project, checked);
    if (isWithin(seen.path, process.cwd())) await leaveWorktree(project, seen.path);
    const result = await runRemovalSteps({ project, entry, index: checked.contents.index }, operation);
    return { ...result, ignored };
  });
}

/** Does what the entry says, from wherever an earlier run stopped. */
async function runRemovalSteps(removal: steps.RemovalContext, operation: Operation): Promise<RemovalResult> {
  const { entry } = removal;
  const { repo, dryRun } = removal.project;
  const { id, batch, branch, head } = entry;
  await operation.record({
    journal: trashPath(repo, id, 'entry.json'),
    changes: [{ kind: 'trashed', entry: id, batch, path: entry.worktree?.path ?? null, branch, head }],
  });
  if (entry.phase === 'removing') {
    const local = [
      ...steps.pinCommitsStep(removal),
      ...steps.trashFilesStep(removal),
      ...steps.unregisterStep(removal),
      ...steps.trashBranchStep(removal),
      ...steps.postRemoveHooksStep(removal),
    ];
    await operation.run(local).catch((error: unknown) => steps.abandonUnlessBegun(removal, error));
  }
  if (entry.worktree === null && entry.deletedBranch === null) {
    // The branch had to stay, so there is nothing to undo.
    if (!dryRun) await abandonRemoval(repo, entry);
    return describeRemoval(entry, operation.steps);
  }
  // A failure outside the repository leaves the entry unsettled, for the same command to try again.
  const outside = [
    ...steps.closePullRequestStep(removal),
    ...steps.deleteOnRemoteStep(removal),
    ...steps.unstartTicketStep(removal),
  ];
  if (outside.length > 0 && !dryRun) await saveTrashEntry(repo, entry, { phase: 'removed' });
  const reports = await operation.run(outside);
  if (reports.every(({ status }) => status !== 'failed') && !dryRun)
    await saveTrashEntry(repo, entry, { phase: 'settled' });
  return describeRemoval(entry, operation.steps);
}

/** Deletes a branch that has no worktree, if it is still at `head`, with the same protections and the same `undo`. */
export function removeBranch(
  project: Project,
  { branch, head }: { branch: string; head: string },
  options: BranchRemovalOptions = {},
): Promise<RemovalResult> {
  return runRemovalOperation(project, branch, branch, options, async (operation, unfinished) => {
    if (unfinished) return runRemovalSteps({ project, entry: unfinished }, operation);
    const tip = { path: '', branch, head };
    const entry = await draftTrashEntry(project, tip, { ...options, deleteBranch: true });
    if (entry.deletedBranch === null) return describeRemoval(entry, []);
    return runRemovalSteps({ project, entry, index: EMPTY_INDEX }, operation);
  });
}

/** Resumes a removal that was killed or that failed. For one that is complete it only reports. */
export function resumeRemoval(
  project: Project,
  found: TrashEntry,
  { keepRemote, command }: { keepRemote?: boolean; command?: string } = {},
): Promise<RemovalResult> {
  const { repo, dryRun } = project;
  const { branch } = found;
  return runRemovalOperation(project, trashEntrySubject(found), branch, { command }, async (operation) => {
    const entry = await readTrashEntry(repo, found.id);
    if (entry === null || ['settled', 'restoring'].includes(entry.phase)) return describeRemoval(found, []);
    // Whoever has created the branch again since its removal needs its remote branch, pull request and ticket.
    const tip =
      entry.phase === 'removed' && branch && (await resolveCommit(repo.commonDir, branchRef(branch)));
    if (tip) entry.ticketMove = null;
    if (tip || keepRemote) {
      Object.assign(entry, { remoteBranch: null, request: null });
      if (!dryRun) await saveTrashEntry(repo, entry);
    }
    return runRemovalSteps({ project, entry }, operation);
  });
}

/** Runs `work` alone on its subject, and gives it the removal that an earlier run left half done, if any. */
async function runRemovalOperation(
  project: Project,
  subject: string,
  branch: string | null,
  { command = 'remove', batch }: BranchRemovalOptions,
  work: (operation: Operation, unfinished?: TrashEntry) => Promise<RemovalResult>,
): Promise<RemovalResult> {
  const refs = branch === null ? [] : [branchRef(branch)];
  const options = { command, subject, refs, lock: trashLock(subject) };
  const result = await runOperation(project, options, async (operation) => {
    let unfinished: TrashEntry | undefined;
    for (const entry of await listTrashEntries(project)) {
      if (trashEntrySubject(entry) !== subject) continue;
      if (entry.phase === 'restoring') {
        const hint = `Finish that first: wt undo ${entry.id}`;
        throw refused('undo_unfinished', `${subject} is only partly restored.`, { hint });
      }
      if (entry.phase !== 'removing') continue;
      if (await hasRemovalBegun(project.repo, entry)) unfinished ??= entry;
      else if (!project.dryRun) await abandonRemoval(project.repo, entry);
    }
    return work(operation, unfinished);
  });
  if (batch === undefined) tidyTrashInBackground(project);
  return result;
}
