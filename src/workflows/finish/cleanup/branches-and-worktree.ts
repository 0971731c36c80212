import { mainCheckoutPath } from '../../../git/main-checkout.ts';
import { branchRef, isAncestor, resolveCommit } from '../../../git/refs.ts';
import { listWorktrees } from '../../../git/worktrees.ts';
import { failed, refused, WtxError } from '../../../system/errors.ts';
import { withLock } from '../../../system/lock.ts';
import { shellWord } from '../../../system/text.ts';
import { lockPath } from '../../../core/storage/data-paths.ts';
import { deleteRemoteBranch, judgeRemoteBranch } from '../../../core/branches/remote-branch.ts';
import { isWorkingAgentRefusal, removeBranch, removeWorktree, resumeRemoval } from '../../remove/remove.ts';
import { findTrashEntries } from '../../../core/trash/trash-entry.ts';
import type { RecordedMerge } from '../../../core/branches/finish-journal.ts';
import { isForkPullRequest, type FinishContext } from '../finish-context.ts';
import { advanceTarget, fetchRemoteBranchTip } from '../target-branch.ts';
import {
  taskDone,
  cleanupResultOf,
  taskSkipped,
  type CleanupTaskOutcome,
  type CleanupTaskFactory,
} from './cleanup-task.ts';

export const fastForwardTargetTask: CleanupTaskFactory = (session) => {
  const { project, job, remote } = session;
  const cwd = project.repo.commonDir;
  const update = async (): Promise<CleanupTaskOutcome> => {
    const theirs = remote === null ? null : await fetchRemoteBranchTip(cwd, remote, job.target);
    const local = await resolveCommit(cwd, branchRef(job.target));
    if (local === null || theirs === null) return taskSkipped();
    if (!(await isAncestor(cwd, theirs, local))) {
      if (!(await isAncestor(cwd, local, theirs)))
        return taskSkipped(`${job.target} has commits of its own here`);
      await advanceTarget(session, theirs);
    }
    return taskDone(`${job.target} is up to date`);
  };
  return {
    resource: 'target',
    title: `Fast-forward ${job.target}`,
    applies: remote !== null,
    run: () => withLock(lockPath(project.repo, `update ${job.target}`), update),
  };
};

export const deleteRemoteBranchTask: CleanupTaskFactory = (session, merged) => {
  const { project, job, remote } = session;
  return {
    resource: 'remote_branch',
    title: `Delete ${job.branch} on ${remote ?? 'the remote'}`,
    applies: remote !== null && !isForkPullRequest(session),
    async run() {
      if (cleanupResultOf(session, 'stacked')?.status === 'failed')
        throw failed('stacked', 'It stays until the requests that are stacked on it are retargeted.');
      const tip = await fetchRemoteBranchTip(project.repo.commonDir, remote ?? '', job.branch);
      if (tip === null) return taskSkipped('the remote has no such branch');
      if (!(await isMerged(session, merged, tip))) return taskSkipped('it has commits that were not merged');
      const verdict = await judgeRemoteBranch(project, job.branch, tip);
      if (verdict === null) return taskSkipped('the remote has no such branch');
      if (verdict.keptBecause !== null) return taskSkipped(verdict.keptBecause);
      await deleteRemoteBranch(project.repo, job.branch, verdict);
      return taskDone(`deleted ${verdict.remote}/${job.branch}`);
    },
  };
};

/** The branch goes along, so that one `undo` brings both back. */
export const trashWorktreeTask: CleanupTaskFactory = (session, merged) => {
  const { project, job } = session;
  return {
    resource: 'worktree',
    title: `Move ${job.path ?? 'the worktree'} to the trash`,
    applies: job.path !== null || (project.dryRun && !isForkPullRequest(session)),
    async run() {
      const trashed = taskDone(`in the trash. To bring it back: wt undo ${shellWord(job.branch)}`);
      const worktree = (await listWorktrees(project.repo)).find(({ path }) => path === job.path);
      if (worktree === undefined)
        return (await resumeCutShortRemoval(session)) ? trashed : taskSkipped('it is gone already');
      if (worktree.isMain || worktree.path === (await mainCheckoutPath(project.repo)))
        return taskSkipped('the main checkout stays');
      if (worktree.branch !== job.branch) return taskSkipped('it is on another branch now');
      if (!(await isMerged(session, merged, worktree.head))) return keptForLaterCommits(session);
      const { endAgent } = session.options;
      await removeWorktree(project, worktree, { deleteBranch: true, upTo: merged.head, endAgent }).catch(
        (error: unknown) => {
          throw isWorkingAgentRefusal(error) ? agentWasWorking(session) : explainUnsaved(error, job.branch);
        },
      );
      return trashed;
    },
  };
};

export const deleteBranchTask: CleanupTaskFactory = (session, merged) => {
  const { project, job } = session;
  const { branch } = job;
  return {
    resource: 'branch',
    title: `Delete the branch ${branch}`,
    applies: job.path !== null || !isForkPullRequest(session),
    async run() {
      const head = await resolveCommit(project.repo.commonDir, branchRef(branch));
      if (head === null)
        return (await resumeCutShortRemoval(session)) ? taskDone(`deleted ${branch}`) : taskSkipped();
      if (!(await isMerged(session, merged, head))) return keptForLaterCommits(session);
      const holder = (await listWorktrees(project.repo)).find((worktree) => worktree.branch === branch);
      if (cleanupResultOf(session, 'worktree')?.status === 'failed')
        throw failed('in_use', 'It stays as long as its worktree.');
      if (holder) return taskSkipped(`it is checked out in ${holder.path}`);
      const { branchDeleted } = await removeBranch(project, { branch, head }, { upTo: merged.head });
      return branchDeleted ? taskDone(`deleted ${branch}`) : taskSkipped('it is a base branch');
    },
  };
};

/** Only the merged commit and those behind it are. A name, or a branch being gone from the remote, says nothing. */
async function isMerged(
  { project, remote, job }: FinishContext,
  { head }: RecordedMerge,
  commit: string | null,
): Promise<boolean> {
  const cwd = project.repo.commonDir;
  if (commit === null || commit === head) return commit !== null;
  if ((await resolveCommit(cwd, head)) === null && remote !== null)
    await fetchRemoteBranchTip(cwd, remote, job.branch);
  return (await resolveCommit(cwd, head)) !== null && isAncestor(cwd, commit, head);
}

function keptForLaterCommits({ job }: FinishContext): CleanupTaskOutcome {
  const command = `wt finish ${shellWord(job.branch)}${job.method === 'pr' ? ' --again' : ''}`;
  return taskSkipped(`kept: it has commits that were not merged. To merge them too: ${command}`);
}

/** The result is stored and shown later, when the agent may have stopped, so it speaks of the past. */
function agentWasWorking(session: FinishContext): WtxError {
  const { branch, request } = session.job;
  const target = isForkPullRequest(session) && request !== null ? String(request.number) : branch;
  return failed(
    'in_use',
    `Its agent was still working. To end it: wt finish --end-agent ${shellWord(target)}`,
  );
}

/** A part's result is one line, which has to hold the files and the way out. A gate's leavings are the usual cause. */
function explainUnsaved(error: unknown, branch: string): unknown {
  if (!(error instanceof WtxError && error.code === 'uncommitted_changes') || error.details.length === 0)
    return error;
  return refused(
    error.code,
    `It has uncommitted changes: ${error.details.join(', ')}. To take them along: wt remove --force ${shellWord(branch)}`,
  );
}

/** False if wtx has not removed it. */
async function resumeCutShortRemoval({ project, job }: FinishContext): Promise<boolean> {
  const [entry] = await findTrashEntries(project, job.branch);
  if (entry && entry.phase !== 'settled') await resumeRemoval(project, entry);
  return entry !== undefined;
}
