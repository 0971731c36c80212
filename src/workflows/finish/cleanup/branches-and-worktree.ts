import {
  deleteRemoteBranch,
  judgeRemoteBranch,
  permanentBranches,
  reparentChildBranches,
} from '../../../core/branches/index.ts';
import { pullRequestLabel, retargetStackedPullRequests } from '../../../core/forge/index.ts';
import { withRepositoryLock } from '../../../core/operations/index.ts';
import { findTrashEntries } from '../../../core/trash/index.ts';
import { mainCheckoutPath } from '../../../git/main-checkout.ts';
import { branchRef, isAncestor, resolveCommit } from '../../../git/refs.ts';
import { listWorktrees } from '../../../git/worktrees.ts';
import { failed, WtxError } from '../../../system/errors.ts';
import { shellWord } from '../../../system/text.ts';
import { isWorkingAgentRefusal, removeBranch, removeWorktree, resumeRemoval } from '../../remove/remove.ts';
import type { FinishContext } from '../finish-context.ts';
import { advanceTarget, fetchBranchTip } from '../target-branch.ts';
import { taskDone, taskResult, taskSkipped, type CleanupTask, type TaskOutcome } from './run-cleanup.ts';

export const retargetStackedTask: CleanupTask = ({ project, forge, journal, isFork }, { head }) => ({
  resource: 'stacked',
  title: `Retarget what is stacked on ${journal.branch}`,
  applies: !isFork,
  async run() {
    const { branch, target } = journal;
    if ((await permanentBranches(project)).includes(branch)) return taskSkipped();
    const numbers = forge ? await retargetStackedPullRequests(forge, branch, target) : [];
    const moved = forge ? numbers.map((number) => pullRequestLabel(forge.site, number)) : [];
    moved.push(...(await reparentChildBranches(project.repo, { branch, head }, target)));
    return moved.length === 0 ? taskSkipped() : taskDone(`retargeted ${moved.join(', ')} to ${target}`);
  },
});

export const fastForwardTargetTask: CleanupTask = (context) => {
  const { project, remote, gitDir } = context;
  const { target } = context.journal;
  const update = async (): Promise<TaskOutcome> => {
    const theirs = await fetchBranchTip(gitDir, remote ?? '', target);
    const local = await resolveCommit(gitDir, branchRef(target));
    if (local === null || theirs === null) return taskSkipped();
    if (!(await isAncestor(gitDir, theirs, local))) {
      if (!(await isAncestor(gitDir, local, theirs)))
        return taskSkipped(`${target} has commits of its own here`);
      await advanceTarget(context, theirs);
    }
    return taskDone(`${target} is up to date`);
  };
  return {
    resource: 'target',
    title: `Fast-forward ${target}`,
    applies: remote !== null,
    run: () => withRepositoryLock(project.repo, { kind: 'update', subject: target }, update),
  };
};

export const deleteRemoteBranchTask: CleanupTask = (context, merged) => ({
  resource: 'remote_branch',
  title: `Delete ${context.journal.branch} on ${context.pushRemote ?? 'the remote'}`,
  applies: context.remote !== null && !context.isFork,
  async run() {
    const { project, journal, pushRemote, gitDir } = context;
    if (taskResult(context, 'stacked')?.status === 'failed')
      throw failed('stacked', 'It stays until the pull requests that are stacked on it are retargeted.');
    const tip = await fetchBranchTip(gitDir, pushRemote ?? '', journal.branch);
    if (tip === null) return taskSkipped('the remote has no such branch');
    if (!(await isMerged(context, merged.head, tip)))
      return taskSkipped('it has commits that were not merged');
    const verdict = await judgeRemoteBranch(project, journal.branch, tip);
    if (verdict === null) return taskSkipped('the remote has no such branch');
    if (verdict.keptBecause !== null) return taskSkipped(verdict.keptBecause);
    await deleteRemoteBranch(project.repo, journal.branch, verdict);
    return taskDone(`deleted ${verdict.remote}/${journal.branch}`);
  },
});

/** The branch goes into the same trash entry, so that one `undo` restores both. */
export const trashWorktreeTask: CleanupTask = (context, merged) => ({
  resource: 'worktree',
  title: `Move ${context.journal.path ?? 'the worktree'} to the trash`,
  applies: context.journal.path !== null || (context.project.dryRun && !context.isFork),
  async run() {
    const { project, journal, options } = context;
    const trashed = taskDone(`in the trash. To bring it back: wt undo ${shellWord(journal.branch)}`);
    const worktree = (await listWorktrees(project.repo)).find(({ path }) => path === journal.path);
    if (!worktree)
      return (await resumeCutShortRemoval(context)) ? trashed : taskSkipped('it is gone already');
    if (worktree.isMain || worktree.path === (await mainCheckoutPath(project.repo)))
      return taskSkipped('the main checkout stays');
    if (worktree.branch !== journal.branch) return taskSkipped('it is on another branch now');
    if (!(await isMerged(context, merged.head, worktree.head))) return keptForLaterCommits(context);
    const removal = { deleteBranch: true, upTo: merged.head, endAgent: options.endAgent };
    await removeWorktree(project, worktree, removal).catch((error: unknown) => {
      throw withHintInMessage(context, error);
    });
    return trashed;
  },
});

export const deleteBranchTask: CleanupTask = (context, merged) => ({
  resource: 'branch',
  title: `Delete the branch ${context.journal.branch}`,
  applies: context.journal.path !== null || !context.isFork,
  async run() {
    const { project, gitDir } = context;
    const { branch } = context.journal;
    const head = await resolveCommit(gitDir, branchRef(branch));
    if (head === null)
      return (await resumeCutShortRemoval(context)) ? taskDone(`deleted ${branch}`) : taskSkipped();
    if (!(await isMerged(context, merged.head, head))) return keptForLaterCommits(context);
    if (taskResult(context, 'worktree')?.status === 'failed')
      throw failed('in_use', 'It stays as long as its worktree.');
    const checkout = (await listWorktrees(project.repo)).find((worktree) => worktree.branch === branch);
    if (checkout) return taskSkipped(`it is checked out in ${checkout.path}`);
    const { branchDeleted } = await removeBranch(project, { branch, head }, { upTo: merged.head });
    return branchDeleted ? taskDone(`deleted ${branch}`) : taskSkipped('it is a base branch');
  },
});

/** Only the merged commit and its ancestors are merged. A branch's name, or its absence on the remote, proves nothing. */
async function isMerged(context: FinishContext, head: string, tip: string | null): Promise<boolean> {
  const { gitDir, pushRemote, journal } = context;
  if (tip === null || tip === head) return tip !== null;
  if (pushRemote !== null && !(await context.hasCommit(head)))
    await fetchBranchTip(gitDir, pushRemote, journal.branch);
  return (await context.hasCommit(head)) && isAncestor(gitDir, tip, head);
}

function keptForLaterCommits({ journal }: FinishContext): TaskOutcome {
  const command = `wt finish ${shellWord(journal.branch)}${journal.method === 'pr' ? ' --again' : ''}`;
  return taskSkipped(`kept: it has commits that were not merged. To merge them too: ${command}`);
}

/** Only the message of a task's error is stored and shown later, so it has to hold the cause and the way out. */
function withHintInMessage({ journal: { branch, request } }: FinishContext, error: unknown): unknown {
  // The agent may have stopped by the time that this is shown, so the message is in the past tense.
  if (isWorkingAgentRefusal(error)) {
    const subject = request?.fromFork ? String(request.number) : shellWord(branch);
    return failed('in_use', `Its agent was still working. To end it: wt finish --end-agent ${subject}`);
  }
  // Files that a gate left behind are the usual cause.
  const files = error instanceof WtxError && error.code === 'uncommitted_changes' ? error.details : [];
  if (files.length === 0) return error;
  const hint = `To take them along: wt remove --force ${shellWord(branch)}`;
  return failed('uncommitted_changes', `It has uncommitted changes: ${files.join(', ')}. ${hint}`);
}

/** False if the branch is not in the trash, so that something other than wtx removed it. */
async function resumeCutShortRemoval({ project, journal }: FinishContext): Promise<boolean> {
  const [entry] = await findTrashEntries(project, journal.branch);
  if (entry && entry.phase !== 'settled') await resumeRemoval(project, entry);
  return entry !== undefined;
}
