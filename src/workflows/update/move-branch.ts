// An update without conflicts: the branch, its files and its uncommitted work move together.
import {
  isAgentAtWork,
  isAgentRunning,
  isAgentTheCaller,
  readWorktreeAgent,
} from '../../core/agents/index.ts';
import type { PendingUpdate } from '../../core/branches/index.ts';
import { withRecordedChange, type ChangeOfKind } from '../../core/operations/index.ts';
import { isAskingReason, needsInstallAfter } from '../../core/worktrees/index.ts';
import { moveWithWork } from '../../git/carry-work/make-move.ts';
import type { WorktreeMove } from '../../git/carry-work/plan-move.ts';
import { cleanAt, type WorkTrees } from '../../git/carry-work/read-work.ts';
import { branchRef } from '../../git/refs.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { SUBMODULE_MODE, type TreeChange } from '../../git/trees.ts';
import { moveRef } from '../../git/write-refs.ts';
import type { Variables } from '../../system/child-environment.ts';
import { paused, refused, type WtxError } from '../../system/errors.ts';
import { plural, shellWord } from '../../system/text.ts';
import type { BranchContext } from './context.ts';
import { checkMergeWithHook, makeCommits, reflogMessage, runHooksAfterMove } from './make-commits.ts';
import type { UpdatePlan } from './plan-update.ts';

/** An agent with an open dialog is in the middle of a turn. One that runs this command has asked for it. */
export async function refuseIfAgentWorks({ project, worktree, branch }: BranchContext): Promise<void> {
  const agent = worktree && (await readWorktreeAgent(project, worktree));
  if (agent === null || isAgentTheCaller(agent)) return;
  const isAsking = isAgentRunning(agent.status) && isAskingReason(agent.status.reason);
  if (!isAsking && !isAgentAtWork(agent)) return;
  const name = shellWord(branch);
  throw refused(
    'agent_running',
    isAsking ? 'Its agent waits for an answer in the middle of a turn.' : 'Its agent is working.',
    {
      hint: `To update it once the agent is done: wt wait ${name} && wt update ${name}`,
    },
  );
}

export function filesInTheWay({ result }: BranchContext, files: string[]): WtxError {
  result.conflicts = files;
  const message = `The update would overwrite ${plural(files.length, 'file')} that git does not have.`;
  return paused('files_in_the_way', message, { hint: 'Move each aside, then run the same command again.' });
}

/** `move` is null for a branch without a worktree. */
export async function moveBranch(
  context: BranchContext,
  plan: UpdatePlan,
  move: WorktreeMove | null,
): Promise<void> {
  const { run, branch } = context;
  const step = {
    name: plan.method,
    title: titleOfUpdate(branch, plan),
    run: () => makeMove(context, plan, move),
  };
  await run.operation.run([step]);
  if (run.project.dryRun) run.movedTo.set(branch, (await makeCommits(context, plan)).head);
}

export function titleOfUpdate(
  branch: string,
  { method, parent }: Pick<PendingUpdate, 'method' | 'parent'>,
): string {
  if (method === 'merge') return `Merge ${parent} into ${branch}`;
  return method === 'rebase' ? `Rebase ${branch} onto ${parent}` : `Fast-forward ${branch}`;
}

async function makeMove(context: BranchContext, plan: UpdatePlan, move: WorktreeMove | null): Promise<void> {
  const { branch, path } = context;
  const { before } = plan;
  const made = await makeCommits(context, plan);
  const after = made.head;
  const hasMergedWork = move !== null && move.from.files !== before;
  const carried = hasMergedWork ? { before: move.from, after: move.to } : undefined;
  await keepForUndo(context, carried ? [carried.before, carried.after] : []);
  // Signing and hooks take time, in which someone may have given the agent a prompt.
  await refuseIfAgentWorks(context);
  const pending = { ...newPendingUpdate(context, plan), after };
  await context.savePending(await withSetUpFor(context, pending, move?.changes ?? []));

  const reason = reflogMessage(context, plan);
  const check = plan.method === 'merge' ? (env: Variables) => checkMergeWithHook(context, env) : undefined;
  const change = branchChange(branch, pending, carried);
  const write = (): Promise<void> =>
    withRecordedChange(change, () =>
      move === null
        ? moveRef(path, branchRef(branch), before, after, reason)
        : moveWithWork(context.write, move, { from: before, to: after, reason, check }),
    );
  const mayMoveSubmodules = move?.changes.some(({ mode }) => mode === SUBMODULE_MODE);
  await (mayMoveSubmodules ? withSubmodulesFollowing(path, write) : write());
  await runHooksAfterMove(context, plan, made);
}

/** What an earlier update still owes is carried over. */
export function newPendingUpdate({ state }: BranchContext, plan: UpdatePlan): PendingUpdate {
  const { parent, onto, method, superseded, before, start, lease } = plan;
  const { needsInstall = false, newSubmodules = [] } = state.pending ?? {};
  return {
    ...{ phase: 'moving', parent, onto, method, superseded, before, start, after: null, lease },
    ...{ work: null, conflicts: [], handedOver: null, needsInstall, newSubmodules },
  };
}

/** Notes what the changed files call for once the branch has moved. */
export async function withSetUpFor(
  { project, path, record }: BranchContext,
  pending: PendingUpdate,
  changes: readonly TreeChange[],
): Promise<PendingUpdate> {
  const added = changes.filter(({ mode, kind }) => mode === SUBMODULE_MODE && kind === 'added');
  const paths = changes.map((change) => change.path);
  return {
    ...pending,
    needsInstall:
      pending.needsInstall || (!record?.untrusted && (await needsInstallAfter(project, path, paths))),
    newSubmodules: [...pending.newSubmodules, ...added.map((change) => change.path)],
  };
}

/** Every branch's commit is pinned at once, which costs two processes for the whole run. */
export async function keepForUndo({ run }: BranchContext, work: readonly WorkTrees[]): Promise<void> {
  const heads = run.chosen.flatMap(({ branch }) => run.known.tipOf(branch) ?? []);
  await run.once('pins', () => run.operation.record({ keep: heads }));
  if (work.length > 0)
    await run.operation.record({ keep: work.flatMap(({ staged, files }) => [staged, files]) });
}

export function branchChange(
  branch: string,
  { before, start, onto, method, after }: PendingUpdate & { after: string },
  carried?: Record<'before' | 'after', WorkTrees>,
): ChangeOfKind<'branch'> {
  const trees = ({ staged, files }: WorkTrees): WorkTrees => ({ staged, files });
  return {
    kind: 'branch',
    branch,
    before,
    after,
    filesFollow: true,
    inherited: method === 'fast_forward' ? after : method === 'merge' ? start : onto,
    carried: {
      before: trees(carried?.before ?? cleanAt(before)),
      after: trees(carried?.after ?? cleanAt(after)),
    },
  };
}
