// Where each branch of a batch stands: its target, its parent, and whether it can be finished or is merged already.
import {
  baseBranch,
  permanentBranches,
  readBranchRecord,
  readRecords,
  refuseIfWorkIsSetAside,
  stackParents,
} from '../../../core/branches/index.ts';
import { shippingFor } from '../../../core/forge/index.ts';
import { refuseUntrustedGates } from '../../../core/gates/index.ts';
import { commitBackup } from '../../../git/make-commit.ts';
import { branchRef } from '../../../git/refs.ts';
import { treeOfFiles } from '../../../git/snapshots.ts';
import { listChanges } from '../../../git/status.ts';
import { shellWord } from '../../../system/text.ts';
import type { FinishSubject } from '../find-subject.ts';
import { FinishContext } from '../finish-context.ts';
import { refuseUnlessFinishable } from '../inspect-branch.ts';
import { loadFinishStart } from '../load-start.ts';
import { recordCommitOfKilledRun } from '../make-commits.ts';
import { findMerge } from '../merge-facts.ts';
import { requireSharedHistory } from '../own-changes.ts';
import { ensureWorktreeStep, fetchBranchStep } from '../publish-branch.ts';
import type { BatchContext, BatchMember } from './batch-context.ts';
import { chooseBatchTarget, fetchBatchTip } from './batch-target.ts';
import { heldBranch } from './held.ts';
import { findUnrecordedParents, holdParentCycles, orderMembers } from './order.ts';

export async function inspectBranches(batch: BatchContext): Promise<void> {
  const { project, choice, operation } = batch;
  batch.target = batch.options.into ?? project.settings.workflow.ship.target ?? (await baseBranch(project));
  batch.method = shippingFor(project, null).method;
  if (choice.subjects.length === 0) return;
  // What would hold every branch for the same reason is an error of the command.
  await refuseUntrustedGates(project);

  for (const subject of choice.subjects) {
    const member = await batch.holdOnFailure(subject.branch, () => loadMember(batch, subject));
    if (member) batch.members.push(member);
  }
  const parents = stackParents(await readRecords(project.repo), await permanentBranches(project));
  holdParentCycles(batch, parents);
  orderMembers(batch);
  await chooseBatchTarget(batch);
  await operation.record({
    refs: [batch.target, ...batch.members.map(({ branch }) => branch)].map(branchRef),
  });
  await fetchBatchTip(batch);
  for (const member of batch.waiting())
    await batch.holdOnFailure(member.branch, () => inspectMember(batch, member));
  await findUnrecordedParents(batch, parents);
  orderMembers(batch);
  // The command that resumes the batch names them in this order.
  const inOrder = batch.members.map(({ context }) => context.journal.key);
  await operation.record({ targets: [...new Set([...inOrder, ...choice.subjects.map(({ key }) => key)])] });
}

async function loadMember(batch: BatchContext, subject: FinishSubject): Promise<BatchMember | null> {
  const { branch } = subject;
  const { rehearse = false } = batch.options;
  const project = batch.projectFor(branch);
  // A draft is work in flight, which a rehearsal takes in.
  const options = { ...batch.optionsForOne, ready: rehearse || batch.options.ready };
  const start = await loadFinishStart({ ...project, dryRun: project.dryRun || rehearse }, subject, options);
  const { worktree, journal, foreign } = start;
  const alone = `wt finish ${shellWord(String(journal.request?.fromFork ? journal.request.number : branch))}`;
  if (foreign) {
    const message = "It is someone else's code, which must not run beside your ignored files.";
    batch.hold(heldBranch(branch, 'foreign', message, { hint: `Finish it by itself: ${alone}` }));
    return null;
  }
  if (worktree?.operation && journal.merged === null) {
    const hint =
      journal.bringingIn === null
        ? 'Complete it or abort it, then run the same command again.'
        : `Its own finish is paused there. Resume that: ${alone}`;
    const message = `A git ${worktree.operation} is under way in ${worktree.path}.`;
    batch.hold(heldBranch(branch, 'operation_in_progress', message, { hint }));
    return null;
  }
  // Without its worktree, the checks that it is clean pass, and none of them repairs anything there.
  const isOnlyRead = rehearse && worktree?.isMissing === false;
  const context = new FinishContext(
    project,
    options,
    batch.operation,
    isOnlyRead ? { ...start, worktree: null } : start,
  );
  if (!rehearse) await recordCommitOfKilledRun(context);

  const named = batch.choice.subjects.map((each) => each.branch).filter((each) => each !== branch);
  const record = await readBranchRecord(project.repo, branch);
  const parent =
    [journal.target, record?.base].find((name) => name !== undefined && named.includes(name)) ?? null;
  const member = {
    branch,
    context,
    parent,
    isMerged: false,
    wasMergedBefore: false,
    hasUncommittedWork: false,
  };
  if (journal.merged) noteMerged(batch, member);
  else if (isOnlyRead) await takeInUncommittedWork(member, worktree.path);
  return member;
}

async function takeInUncommittedWork(member: BatchMember, path: string): Promise<void> {
  await refuseIfWorkIsSetAside(member.context.project.repo, member.branch);
  if ((await listChanges(path)).length === 0) return;
  member.context.head = await commitBackup(path, await treeOfFiles(path), 'chore: uncommitted work');
  member.hasUncommittedWork = true;
}

/** `--all` cleans up only after a merge that `finish` has begun. Another may have been kept on purpose. */
function noteMerged(batch: BatchContext, member: BatchMember): void {
  const { attempt, awaiting, merged, complete, path } = member.context.journal;
  const isBegun =
    Boolean(attempt ?? awaiting) || (merged !== null && (!complete || !member.context.start.worktree));
  const isKept = batch.choice.isAll && (batch.options.rehearse === true || (!isBegun && path !== null));
  if (!isKept) member.isMerged = member.wasMergedBefore = true;
  else
    batch.hold(
      heldBranch(member.branch, 'already_merged', 'It is merged already.', { hint: 'Remove it: wt cleanup' }),
    );
}

/** Refuses what a `finish` of the branch alone would refuse before its first step. */
async function inspectMember(batch: BatchContext, member: BatchMember): Promise<void> {
  const { context } = member;
  const { pullRequest, journal } = context;
  context.tip = batch.tip;
  await refuseUnlessFinishable(context);
  if (pullRequest && pullRequest.state !== 'merged') await context.fetchCommitsOf(pullRequest);
  if (await context.hasCommit(context.head)) await requireSharedHistory(context);
  if ((await findMerge(context)) !== null) noteMerged(batch, member);
  if (batch.options.rehearse || batch.project.dryRun || !batch.isWaiting(member)) return;
  // Git's hooks run in the branch's worktree, and the remote may have commits that belong in the rehearsal.
  if (journal.path === null || context.remote !== null)
    await context.run([ensureWorktreeStep, fetchBranchStep]);
}
