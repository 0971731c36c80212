// One branch's update, from its locks to its result. Whatever stops it becomes that result, so the others go on.
import { isUpdatePaused } from '../../core/branches/index.ts';
import { locksOnBranches, withRepositoryLocks } from '../../core/operations/index.ts';
import { refuseUnlessOwnFolder, revertInterruptedWrite } from '../../core/worktrees/index.ts';
import { planCarryingWork } from '../../git/carry-work/plan-move.ts';
import { cleanAt, readWorkStatus, type WorkStatus } from '../../git/carry-work/read-work.ts';
import { findGitOperation } from '../../git/operation-in-progress.ts';
import { branchRef, isAncestor, resolveCommit } from '../../git/refs.ts';
import { hasUnfinishedWrite } from '../../git/unfinished-write.ts';
import { bytePathOf, decodeBytePath } from '../../system/byte-paths.ts';
import { badUsage, explainError, failed, isInterruption, paused, refused } from '../../system/errors.ts';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { shellWord } from '../../system/text.ts';
import { completeUpdate, recordFork } from './after-move.ts';
import { BranchContext, recordOf, type ChosenBranch, type UpdateContext } from './context.ts';
import { warnOfDroppedCommits } from './dropped-commits.ts';
import { findParent, findUpdateSource, type ParentBranch } from './find-parent.ts';
import {
  filesInTheWay,
  moveBranch,
  newPendingUpdate,
  refuseIfAgentWorks,
  withSetUpFor,
} from './move-branch.ts';
import { planCatchingUp, planUpdate, type UpdatePlan } from './plan-update.ts';
import type { BranchUpdate } from './result.ts';

export async function updateBranch(run: UpdateContext, chosen: ChosenBranch): Promise<BranchUpdate> {
  throwIfInterrupted();
  const { project, options } = run;
  const { branch, worktree } = chosen;
  const result: BranchUpdate = {
    ...{ branch, path: worktree?.path ?? null, status: 'current', parent: null, formerParent: null },
    ...{ method: null, before: run.known.tipOf(branch), after: null, arrived: 0 },
    ...{ conflicts: [], paused: false, reason: null, failed: false },
  };
  // `finish` and `commit` hold these for as long as they work on the branch.
  const locks = locksOnBranches(['finishing', 'commit journal'], [branch]).map((lock) => ({
    ...lock,
    waitMs: 0,
  }));
  try {
    refuseUnlessUpdatable(run, chosen);
    await withRepositoryLocks(project.repo, project.dryRun ? [] : locks, async () => {
      const context = await BranchContext.open(run, chosen, result);
      if (options.abort) return (await import('./abort.ts')).abortUpdate(context);
      await bringUpToDate(context, await resumeEarlierUpdate(context));
    });
  } catch (thrown) {
    if (isInterruption(thrown)) throw thrown;
    const { kind, code, message, details, hint } = explainError(thrown);
    result.status = kind === 'paused' || result.paused ? 'conflict' : 'skipped';
    result.failed = kind === 'failed' || kind === 'usage';
    result.reason = { code, message, details, hint };
  }
  return result;
}

function refuseUnlessUpdatable(run: UpdateContext, { branch, worktree }: ChosenBranch): void {
  if (worktree?.isMissing) {
    refuseUnlessOwnFolder(run.project.repo, worktree);
    throw refused('worktree_missing', `The folder ${worktree.path} is missing.`, {
      hint: 'See what is wrong: wt doctor',
    });
  }
  if (recordOf(run, branch)?.forkRequest !== undefined)
    throw refused('from_fork', "It is a copy of a fork's pull request, and wtx does not commit to a fork.");
}

/** Returns the branch's commit. */
async function resumeEarlierUpdate(context: BranchContext): Promise<string> {
  const { run, project, branch, path, worktree, result } = context;
  const readHead = (): Promise<string | null> => resolveCommit(path, branchRef(branch));
  const { pending } = context.state;
  result.paused = pending !== null && isUpdatePaused(pending);
  const isUnfinished = pending !== null || (worktree !== null && (await hasUnfinishedWrite(path)));
  if (isUnfinished && worktree !== null) {
    await refuseIfAgentWorks(context);
    await revertInterruptedWrite(project, path);
  }
  if (pending !== null && result.paused)
    await (await import('./conflicts.ts')).resumeConflicts(context, pending);
  else if (pending !== null) await completeIfMoved(context, await readHead());

  const head = isUnfinished || worktree === null ? await readHead() : run.known.tipOf(branch);
  if (head === null) throw badUsage('no_commits', 'It has no commits yet.');
  return head;
}

/** The pending update is stored before the branch moves, so only the branch can tell whether it has. */
async function completeIfMoved(context: BranchContext, head: string | null): Promise<void> {
  const { project, path, result } = context;
  const { pending } = context.state;
  if (pending === null) return;
  const { after, phase, parent, method, before } = pending;
  const isStored = after !== null && (await resolveCommit(path, after)) !== null;
  const hasMoved = isStored && head !== null && head !== before && (await isAncestor(path, after, head));
  if (phase === 'moving' && !hasMoved) {
    if (!project.dryRun) await context.savePending(null);
    return;
  }
  Object.assign(result, { status: 'updated', parent, method, before, after });
  await completeUpdate(context, pending);
}

async function bringUpToDate(context: BranchContext, head: string): Promise<void> {
  const { run, project, branch, worktree, result } = context;
  await refuseIfGitIsBusy(context);
  const parent = run.permanent.includes(branch) ? null : await findParent(run, branch, run.options.onto);
  if (parent !== null)
    Object.assign(result, { parent: parent.branch, formerParent: parent.former?.branch ?? null });
  if (parent?.former?.why === 'replaced' && context.record === null) {
    throw refused('worktree_missing', 'wtx has no record of it, in which to keep its new parent.', {
      hint: `Open it with wtx first: wt create ${shellWord(branch)}`,
    });
  }
  const plan = await (parent === null ? planCatchingUp(context, head) : planUpdate(context, head, parent));
  if (plan === null) return recordNewParent(context, head, parent);

  await refuseIfAgentWorks(context);
  const status = worktree && (await readWorkStatus(context.path, { isReadOnly: project.dryRun }));
  if (status !== null) refuseIfChanged(context, status, head);
  if (plan.isMerged) refuseIfDoneWith(context, plan, status);
  Object.assign(result, { method: plan.method, arrived: plan.arrived });
  const ends = { before: cleanAt(head), after: cleanAt(plan.tree) };
  const move = status && (await planCarryingWork(context.path, status, ends));
  if (move !== null && move.inTheWay.length > 0) throw filesInTheWay(context, move.inTheWay);
  if (plan.conflicts !== null || move?.conflicts.length)
    return (await import('./conflicts.ts')).stopAtConflicts(context, plan, status, move);

  await warnOfDroppedCommits(context, plan);
  await moveBranch(context, plan, move).catch(async (error: unknown) => {
    if (!isInterruption(error))
      await completeIfMoved(context, await resolveCommit(context.path, branchRef(branch)));
    // A submodule that could not follow has been tried again, and is in the result if that failed too.
    if (isInterruption(error) || result.status !== 'updated') throw error;
  });
  const pending = project.dryRun
    ? await withSetUpFor(context, newPendingUpdate(context, plan), move?.changes ?? [])
    : context.state.pending;
  result.status = 'updated';
  if (pending?.phase !== 'moving') return;
  result.after = pending.after;
  if (pending.after !== null) run.movedTo.set(branch, pending.after);
  await completeUpdate(context, pending);
}

async function refuseIfGitIsBusy({ worktree, path }: BranchContext): Promise<void> {
  const operation = worktree && (await findGitOperation(path));
  if (operation === null) return;
  throw refused('operation_in_progress', `A git ${operation.name} is in progress in its worktree.`, {
    hint: `Complete or abort that first. To see where it is: git -C ${shellWord(path)} status`,
  });
}

function refuseIfChanged({ branch, result }: BranchContext, status: WorkStatus, head: string): void {
  if (status.head !== head || status.branch !== bytePathOf(branch))
    throw failed('branch_moved', 'It changed while its update was worked out.', {
      hint: 'Run the same command again.',
    });
  if (status.conflicted.length === 0) return;
  result.conflicts = status.conflicted.map(decodeBytePath);
  throw paused('conflict', 'Its worktree already has unresolved conflicts.', {
    hint: 'Resolve and stage them, then run the same command again.',
  });
}

/**
 * A merged branch is left where it is, since it would otherwise no longer be at the commit that was merged. It moves
 * only for someone who still works in it, or who asks for a rebase.
 */
function refuseIfDoneWith(
  { run, branch }: BranchContext,
  { parent }: UpdatePlan,
  status: WorkStatus | null,
): void {
  const isWanted = !run.options.all && run.options.method === 'rebase';
  if (isWanted || (status !== null && status.staged.length + status.unstaged.length > 0)) return;
  throw refused('already_merged', `It is merged into ${parent}.`, {
    hint: `To remove it: wt cleanup\nTo work on from ${parent}: wt update ${shellWord(branch)} --rebase`,
  });
}

async function recordNewParent(
  context: BranchContext,
  head: string,
  parent: ParentBranch | null,
): Promise<void> {
  if (!parent?.former) return;
  const onto = parent.tips[0];
  const move = { parent: parent.branch, onto, method: 'fast_forward', before: head, after: head } as const;
  const { superseded } = await findUpdateSource(context, head, parent, { isExact: true });
  const title = `Stack ${context.branch} on ${parent.branch}`;
  await context.run.operation.run([
    { name: 'parent', title, run: () => recordFork(context, { ...move, superseded }) },
  ]);
}
