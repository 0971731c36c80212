/**
 * An update with conflicts, for someone who wants to resolve them. It goes in four phases, and can stop in each:
 *
 *     commits         The uncommitted work is set aside, and git rebases or merges as far as it can.
 *     bringing_back   That work is merged into the result.
 *     work            Its own conflicts are in the files, as after `git stash pop`.
 *     gates           What an agent has resolved is checked.
 */
import {
  agentName,
  checkFixerInstalled,
  isAgentRunning,
  isAgentTheCaller,
  readWorktreeAgent,
} from '../../core/agents/index.ts';
import { isUpdatePaused, type PendingUpdate } from '../../core/branches/index.ts';
import { refuseUntrustedGates } from '../../core/gates/index.ts';
import { recordInOperation, type Step } from '../../core/operations/index.ts';
import type { WorktreeMove } from '../../git/carry-work/plan-move.ts';
import { readWorkStatus, storeWork, type WorkStatus } from '../../git/carry-work/read-work.ts';
import { isAncestor, resolveHead } from '../../git/refs.ts';
import { compareTrees } from '../../git/trees.ts';
import { isInterruption, paused, refused, type WtxError } from '../../system/errors.ts';
import { shellWord, singleLine, truncateList } from '../../system/text.ts';
import { restoreStateBeforeUpdate } from './abort.ts';
import { announceMove, completeUpdate, runSetUp } from './after-move.ts';
import type { BranchContext } from './context.ts';
import { warnOfDroppedCommits } from './dropped-commits.ts';
import { concludeGitOperation, startGitOperation } from './git-operation.ts';
import { branchChange, keepForUndo, newPendingUpdate, titleOfUpdate, withSetUpFor } from './move-branch.ts';
import type { UpdatePlan } from './plan-update.ts';
import { requireGatesAfterFix, resolveWorkConflicts } from './resolve-conflicts.ts';
import { bringWorkBack, releaseWork, setWorkAside } from './set-work-aside.ts';

/** Reports the conflict and touches nothing, unless a person or an agent is to resolve it. */
export async function stopAtConflicts(
  context: BranchContext,
  plan: UpdatePlan,
  status: WorkStatus | null,
  move: WorktreeMove | null,
): Promise<void> {
  const { run, project, branch, result } = context;
  result.conflicts = plan.conflicts ?? move?.conflicts ?? [];
  const conflict = describeConflict(context, plan);
  if (status === null || move === null || project.dryRun || !(await isToBeResolved(context, conflict)))
    throw conflict;
  await warnOfDroppedCommits(context, plan);
  const start = async (): Promise<void> => {
    const pending = await setWorkAside(
      context,
      { ...newPendingUpdate(context, plan), phase: 'commits' },
      status,
      move,
    );
    await startGitOperation(context, pending);
  };
  result.paused = true;
  try {
    await run.operation.run([{ name: plan.method, title: titleOfUpdate(branch, plan), run: start }]);
  } catch (error) {
    // Git could not begin, as when a hook refuses, so the work comes straight back.
    await takeBackUnstarted(context, error);
    throw error;
  }
  if (context.state.pending !== null) await resumeConflicts(context, context.state.pending);
}

async function takeBackUnstarted(context: BranchContext, error: unknown): Promise<void> {
  if (isInterruption(error)) return;
  if (context.state.pending !== null && isUpdatePaused(context.state.pending))
    await restoreStateBeforeUpdate(context, context.state.pending);
  context.result.paused = false;
}

function describeConflict({ branch, worktree }: BranchContext, { conflicts, parent }: UpdatePlan): WtxError {
  const update = `wt update ${shellWord(branch)}`;
  const message = `Its ${conflicts === null ? 'uncommitted work conflicts' : 'commits conflict'} with ${parent}.`;
  const hint = worktree
    ? `To have its agent resolve that: ${update} --fix\nTo resolve it yourself: ${update} --leave-conflicts`
    : `Open a worktree to resolve that in: wt create ${shellWord(branch)}`;
  return paused('conflict', message, { hint });
}

async function isToBeResolved(context: BranchContext, conflict: WtxError): Promise<boolean> {
  const { run, project, worktree, result } = context;
  const { fix, leaveConflicts, all } = run.options;
  if (context.mayFix) {
    const agent = worktree && (await readWorktreeAgent(project, worktree));
    if (agent !== null && isAgentTheCaller(agent)) return true;
    const fixer = agentName(project, { role: 'fixer', worktree, onlyEdits: true });
    if (
      !isAgentRunning(agent?.status ?? null) &&
      !(await run.once(`agent ${fixer}`, () => checkFixerInstalled(project, worktree)))
    )
      return leaveConflicts === true;
    await run.once('trust in the gates', () => refuseUntrustedGates(project));
    return true;
  }
  if (fix)
    project.ui.warn(`--fix leaves ${context.branch} alone, since the gates would run someone else's code.`);
  if (leaveConflicts !== undefined || all || run.chosen.length > 1) return leaveConflicts === true;
  return project.ui.confirm({
    message: 'Leave the conflict in the worktree, for you to resolve?',
    details: [conflict.message, ...truncateList(result.conflicts.map((file) => `  ${singleLine(file)}`))],
    flag: '--leave-conflicts',
    fallback: false,
  });
}

/** Goes on from whichever phase is stored. It throws `conflict` wherever someone still has something to resolve. */
export async function resumeConflicts(context: BranchContext, stored: PendingUpdate): Promise<void> {
  const { run, project, branch, worktree, result } = context;
  const { parent, method, before } = stored;
  Object.assign(result, { parent, method, before, conflicts: stored.conflicts });
  if (worktree === null) {
    throw refused('worktree_missing', 'Its update is paused, and it is no longer checked out.', {
      hint: `Check it out again, then resume: wt create ${shellWord(branch)}`,
    });
  }
  const pending = (): PendingUpdate => context.state.pending ?? stored;
  const inPhase = (
    phase: PendingUpdate['phase'],
    name: string,
    title: string,
    work: (pending: PendingUpdate) => Promise<void>,
  ): Step => ({
    name,
    title,
    ownsTerminal: true,
    applies: () => pending().phase === phase,
    run: () => work(pending()),
  });
  await run.operation.run([
    inPhase('commits', 'conclude', `Conclude the update of ${branch}`, (each) =>
      concludeCommits(context, each),
    ),
    inPhase('bringing_back', 'bring_back', `Bring back the uncommitted work of ${branch}`, (each) =>
      bringWorkBack(context, each),
    ),
    inPhase('work', 'resolve', `Resolve the uncommitted work of ${branch}`, (each) =>
      resolveWorkConflicts(context, each),
    ),
    inPhase('gates', 'gates', `Check what was resolved in ${branch}`, (each) =>
      checkAndRecord(context, each),
    ),
  ]);
  if (project.dryRun) throw paused('conflict', 'Its update is paused, and would be resumed.');
  Object.assign(result, { paused: false, conflicts: [] });
  const { after } = pending();
  if (context.state.pending === null || after === null) return;
  Object.assign(result, { status: 'updated', after });
  run.movedTo.set(branch, after);
  await completeUpdate(context, pending());
}

/** `after` stays null if someone has aborted git's rebase or merge. Their work comes back all the same. */
async function concludeCommits(context: BranchContext, pending: PendingUpdate): Promise<void> {
  const { path } = context;
  await concludeGitOperation(context, pending);
  const head = await resolveHead(path);
  const hasArrived =
    (head !== pending.start || pending.method === 'fast_forward') &&
    head !== pending.before &&
    (await isAncestor(path, pending.onto, head));
  const latest = context.state.pending ?? pending;
  await context.savePending({
    ...latest,
    phase: 'bringing_back',
    after: hasArrived ? head : null,
    conflicts: [],
  });
}

async function checkAndRecord(context: BranchContext, pending: PendingUpdate): Promise<void> {
  const { branch, path } = context;
  const { before, after, work } = pending;
  // Someone may have taken the branch back by hand, or with an abort that was cut short.
  if (after === null || !(await isAncestor(path, after, 'HEAD'))) {
    await releaseWork(context, pending);
    await context.savePending(null);
    return;
  }
  const incoming = await compareTrees(path, before, after);
  let owed = await withSetUpFor(context, pending, incoming);
  if (pending.handedOver !== null) {
    // The gates need the dependencies that have arrived.
    owed = await runSetUp(context, owed);
    await requireGatesAfterFix(context);
  }
  const wasWork = await compareTrees(path, before, work?.files ?? before);
  const status = await readWorkStatus(path);
  const present = await storeWork(path, status, new Set(wasWork.map(({ rawPath }) => rawPath)));
  // A person may have committed since the conflict was resolved. An undo then refuses, and needs no trees.
  const carried = work !== null && status.head === after ? { before: work, after: present } : undefined;
  await keepForUndo(context, carried ? [carried.before, carried.after] : []);
  await recordInOperation({
    changes: [branchChange(branch, { ...pending, after }, carried)],
    keep: [before],
  });
  await announceMove(context, pending);
  await releaseWork(context, pending);
  await context.savePending({ ...owed, phase: 'moved', work: null });
}
