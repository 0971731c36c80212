import { refuseIfWorkIsSetAside } from '../../core/branches/index.ts';
import { join } from 'node:path';
import { requireAgent } from '../../core/agents/index.ts';
import { unpushedSubmodulesRefusal } from '../../core/forge/index.ts';
import { hintForGateReports, refuseUntrustedGates } from '../../core/gates/index.ts';
import { scanBeforePush } from '../../core/secrets/index.ts';
import { deliverWaitingWrites } from '../../core/tickets/index.ts';
import { describeMissingGitHooks, isolateDependencies } from '../../core/worktrees/index.ts';
import { mainCheckoutPath } from '../../git/main-checkout.ts';
import { listChanges } from '../../git/status.ts';
import { resolveInSubmodule, resumeSubmoduleUpdate } from '../../git/submodules.ts';
import { pushBranch } from '../../git/transfer.ts';
import { hasUnfinishedWrite } from '../../git/unfinished-write.ts';
import { findUnpushedSubmodules } from '../../git/unpushed-submodules.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { failed, refused } from '../../system/errors.ts';
import { plural, shellWord, singleLine, truncateList } from '../../system/text.ts';
import { overlapNotice } from '../list/list.ts';
import { confirmMerge } from './confirm-merge.ts';
import type { FinishContext } from './finish-context.ts';
import { isAutoMergeWaiting } from './forge-rules/auto-merge.ts';
import { mergeQueuePause } from './forge-rules/merge-queue.ts';
import { dropUndoableCommits } from './make-commits.ts';
import { abortTargetMerge, isPausedInMerge } from './merge-conflicts.ts';
import { findMerge, recordMerge } from './merge-facts.ts';
import { forkCommit, refuseDoubtfulCommits, requireSharedHistory } from './own-changes.ts';
import { fetchTargetTip, refuseIfTargetIsBusy, resumeSubmodulesOfTarget } from './target-branch.ts';

/** Refuses a branch that cannot be finished, fetches its target, and looks for a merge that has happened already. */
export async function inspectBranch(context: FinishContext): Promise<{ alreadyMerged: boolean }> {
  const { project, journal } = context;
  if (journal.merged) {
    await reopenCleanupIfWorktreeIsBack(context);
  } else {
    await refuseUnlessFinishable(context);
    // Without a terminal the question can only be refused, which is best done before anything changes.
    if (context.mustConfirm && !project.ui.interactive) await confirmMerge(context);
  }
  await deliverWaitingWrites(project);
  if (await isAutoMergeWaiting(context)) return { alreadyMerged: false };

  if (journal.merged || (await adoptExistingMerge(context))) {
    await resumeSubmodulesOfTarget(context);
    return { alreadyMerged: true };
  }
  if (journal.method === 'local') await refuseIfTargetIsBusy(context);
  // Git's hooks run from here on, whether or not there are gates.
  if (journal.path !== null)
    await isolateDependencies(project, { path: journal.path, branch: journal.branch });
  return { alreadyMerged: false };
}

/** Refuses commits that the target should not gain. Call it once a paused merge has been concluded. */
export async function refuseUnsafeCommits(context: FinishContext): Promise<void> {
  if (!(await hasHead(context))) return;
  await refuseDoubtfulCommits(context);
  await refuseUnpushedSubmodules(context);
}

export async function noteOverlappingWork({ project, journal: { path } }: FinishContext): Promise<void> {
  const notice = path === null ? null : await overlapNotice(project, path).catch(() => null);
  if (notice !== null) project.ui.note(notice);
}

/** A dry run fetches nothing, so it may not have a pull request's commits. */
async function hasHead(context: FinishContext): Promise<boolean> {
  return context.pullRequest === null || context.hasCommit(context.head);
}

export async function refuseUnlessFinishable(context: FinishContext): Promise<void> {
  const { project, pullRequest, options } = context;
  const { worktree, foreign } = context.start;
  // A submodule that is still behind would pass for an uncommitted change, and committing that would revert it.
  if (worktree?.isMissing === false && !project.dryRun) await resumeSubmoduleUpdate(worktree.path);
  if (worktree && !(await isPausedInMerge(context))) await refuseUnlessClean(context, worktree);
  if (pullRequest?.state === 'merged') return;
  if (pullRequest?.state === 'closed') {
    throw failed('request_closed', `${pullRequest.url} was closed without being merged.`, {
      hint: 'Reopen it, then run the same command again.',
    });
  }
  if (pullRequest?.draft && !options.ready) {
    throw refused('draft', `${pullRequest.url} is a draft.`, {
      hint: 'To mark it ready and merge it, run the same command again with --ready',
    });
  }
  const missingHooks = worktree && (await describeMissingGitHooks(project, worktree.path));
  if (missingHooks) context.warn(`${missingHooks.message} ${missingHooks.hint}`);
  if (options.review) await requireAgent(project, { role: 'reviewer', worktree });
  if (!foreign || options.trust) await refuseUntrustedGates(project);
}

async function refuseUnlessClean(
  { project }: FinishContext,
  { path, branch, isMissing, operation }: Worktree,
): Promise<void> {
  if (isMissing) {
    throw refused('worktree_missing', `${path} is missing.`, {
      hint: `Restore it, or forget it and keep the branch: wt remove ${shellWord(branch ?? path)}`,
    });
  }
  if (branch !== null) await refuseIfWorkIsSetAside(project.repo, branch);
  if (operation !== null) {
    const message = `A git ${operation} of ${branch ?? 'HEAD'} is under way in ${path}.`;
    const hint = 'Complete it or abort it, then run the same command again.';
    throw refused('operation_in_progress', message, { hint });
  }
  const changes = await listChanges(path);
  // Only a dry run gets here with an unfinished write, which the real one reverts first.
  if (changes.length === 0 || (await hasUnfinishedWrite(path))) return;
  const ignoreHint = await hintForGateReports(
    project.repo,
    changes.map((change) => change.path),
  );
  const commit = path === project.repo.currentPath ? 'wt commit' : `wt commit ${shellWord(branch ?? path)}`;
  throw refused('uncommitted_changes', `${path} has ${plural(changes.length, 'uncommitted change')}.`, {
    details: truncateList(changes.map((change) => singleLine(change.path))),
    hint: ignoreHint === null ? `Commit them first: ${commit}` : `${ignoreHint} Then: ${commit}`,
  });
}

/** The worktree's clone of a submodule goes to the trash with it, and the target would point at a lost commit. */
async function refuseUnpushedSubmodules(context: FinishContext): Promise<void> {
  const { project, journal, head } = context;
  if (journal.path === null || context.isFork) return;
  const fork = await forkCommit(context);
  const unpushed = [];
  for (const each of await findUnpushedSubmodules(journal.path, fork, head, { mayFetch: !project.dryRun })) {
    // The main checkout outlasts every worktree, which is all that a local merge needs.
    const main = journal.method === 'local' ? await mainCheckoutPath(project.repo) : null;
    if (main === null || !(await resolveInSubmodule(join(main, each.path), each.commit))) unpushed.push(each);
  }
  if (unpushed.length > 0) throw unpushedSubmodulesRefusal(unpushed);
}

/** Fetches the target and, if it has the branch already, records that merge as if this run had made it. */
async function adoptExistingMerge(context: FinishContext): Promise<boolean> {
  const { project, journal, pullRequest, remote } = context;
  if (pullRequest?.queued) throw mergeQueuePause(pullRequest);
  if (pullRequest?.state !== 'merged') {
    context.tip = await fetchTargetTip(context);
    if (pullRequest) await context.fetchCommitsOf(pullRequest);
    if (await hasHead(context)) await requireSharedHistory(context);
  }
  const merge = await findMerge(context);
  if (merge === null) return false;

  await confirmCleanup(context);
  const run = async (): Promise<void> => {
    if (pullRequest) await context.fetchCommitsOf(pullRequest);
    // A merge by hand may be in the local target only.
    if (remote !== null && journal.method === 'push') {
      const source = await scanBeforePush(project, context.tip);
      await pushBranch(project.repo.mainPath, { remote, source, branch: journal.target });
    }
    await abortTargetMerge(context);
    // wtx's own unpushed commits would pass for work made after the merge.
    if (merge.head !== context.head) await dropUndoableCommits(context);
  };
  const title = `Catch up with the existing merge into ${journal.target}`;
  await context.operation.run([{ name: 'adopt_merge', title, run }]);
  await recordMerge(context, merge);
  return true;
}

/** For a worktree that was restored from the trash, or has lost the later commits that kept it. */
async function reopenCleanupIfWorktreeIsBack(context: FinishContext): Promise<void> {
  const { journal } = context;
  const { worktree } = context.start;
  if (!journal.complete || !worktree || worktree.isMain || worktree.head !== journal.merged?.head) return;
  await confirmCleanup(context);
  const cleanup = journal.cleanup.filter(({ resource }) => !['worktree', 'branch'].includes(resource));
  await context.save({ path: worktree.path, cleanup, complete: false });
}

async function confirmCleanup(context: FinishContext): Promise<void> {
  const { project, journal } = context;
  context.showHeldWarnings();
  const message = `${journal.branch} is merged into ${journal.target} already. Clean up after it?`;
  if (context.mustConfirm && !(await project.ui.confirm({ message, flag: '--yes', initial: true })))
    throw refused('declined', 'Nothing was changed.');
}
