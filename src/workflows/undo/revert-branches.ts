import { readBranchRecord } from '../../core/branches/index.ts';
import {
  changesOfKind,
  recordInOperation,
  withRecordedChange,
  type ChangeOfKind,
  type Step,
} from '../../core/operations/index.ts';
import { needsInstallAfter, reinstallStep } from '../../core/worktrees/index.ts';
import { moveWithWork } from '../../git/carry-work/make-move.ts';
import { planCarryingWork, type WorktreeMove } from '../../git/carry-work/plan-move.ts';
import { readWorkStatus } from '../../git/carry-work/read-work.ts';
import { branchRef } from '../../git/refs.ts';
import { pathsWithWork } from '../../git/revert-written-files.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { listChangedPaths } from '../../git/trees.ts';
import { hasUnfinishedWrite } from '../../git/unfinished-write.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { moveCheckedOutBranch } from '../../git/write-files.ts';
import { moveRef } from '../../git/write-refs.ts';
import { decodeBytePath } from '../../system/byte-paths.ts';
import { refused } from '../../system/errors.ts';
import { singleLine, truncateList } from '../../system/text.ts';
import {
  branchMovedRefusal,
  findCheckout,
  refuseIfCheckoutBusy,
  undoWriteContext,
  type UndoContext,
} from './context.ts';
import { branchHasCommit, refuseIfPushed } from './pushed-work.ts';
import { findEntryToRestore } from './revert-worktrees.ts';

type BranchMove = ChangeOfKind<'branch'>;

/** Moves back the branches that exist now, or else those that an earlier step brings back from the trash. */
export async function branchSteps(context: UndoContext, which: 'present' | 'trashed'): Promise<Step[]> {
  const { undone, state } = context;
  const steps: Step[] = [];
  for (const move of changesOfKind(undone.changes, 'branch').toReversed()) {
    const { branch, before, after } = move;
    const trashed = changesOfKind(undone.changes, 'trashed').find((removal) => removal.branch === branch);
    const entry = trashed && findEntryToRestore(context, trashed);
    if ((entry ? 'trashed' : 'present') !== which) continue;

    const tip = state.tips.get(branch) ?? entry?.head ?? null;
    // An undo that was cut short has moved it back, and may have gone on to delete it.
    if (undone.isPartlyUndone && (tip === before || (tip === null && !trashed))) continue;
    // An update records each move before it makes it.
    if (!undone.isComplete && move.carried !== undefined && tip === before) continue;
    // Undoing the later work first is no use if this is pushed. `wt history` saves itself that check.
    const isBuiltOn = async (): Promise<boolean> =>
      context.options !== null && (await branchHasCommit(context, branch, after));
    if (!move.isBeforeUpdate && (tip === after || (await isBuiltOn()))) await refuseIfPushed(context, move);
    if (tip !== after) throw branchMovedRefusal(branch, tip, after);
    const checkout = findCheckout(state.worktrees, move);
    if (checkout && !entry) await refuseIfInTheWay(checkout, move);
    steps.push({
      name: 'move_branch',
      title: `Move ${branch} from ${after.slice(0, 7)} to ${before.slice(0, 7)}`,
      run: () => moveBack(context, move),
    });
    if (checkout && move.carried) steps.push(installStep(context, checkout, move));
  }
  return steps;
}

async function refuseIfInTheWay(checkout: Worktree, move: BranchMove): Promise<void> {
  const { branch, before, after, filesFollow, carried } = move;
  refuseIfCheckoutBusy(checkout);
  // What an interrupted git has written is no one's work. A real undo has reverted it by now.
  if (!filesFollow || (await hasUnfinishedWrite(checkout.path))) return;
  if (carried) await planCarryingBack(checkout, branch, carried, { isReadOnly: true });
  else refuseIfAny(checkout, branch, (await pathsWithWork(checkout.path, after, before)).map(decodeBytePath));
}

function refuseIfAny({ path }: Worktree, branch: string, blocking: readonly string[]): void {
  if (blocking.length === 0) return;
  throw refused('changed_since', `${branch} cannot move back: uncommitted work in ${path} is in the way.`, {
    details: truncateList(blocking.map(singleLine)),
    hint: 'Move it aside, then run the same command again. git stash -u takes all but ignored files.',
  });
}

/** The work that an update carried along goes back with the branch, and so does later work that does not conflict. */
async function planCarryingBack(
  checkout: Worktree,
  branch: string,
  { before, after }: NonNullable<BranchMove['carried']>,
  { isReadOnly = false } = {},
): Promise<WorktreeMove> {
  const status = await readWorkStatus(checkout.path, { isReadOnly });
  refuseIfAny(checkout, branch, status.conflicted.map(decodeBytePath));
  const move = await planCarryingWork(checkout.path, status, { before: after, after: before });
  refuseIfAny(checkout, branch, [...move.conflicts, ...move.inTheWay]);
  return move;
}

/** The update installed the dependencies of the commit that the branch is leaving. */
function installStep(
  { project }: UndoContext,
  checkout: Worktree,
  { branch, before, after }: BranchMove,
): Step {
  const { path } = checkout;
  const applies = async (): Promise<boolean> =>
    (await readBranchRecord(project.repo, branch))?.untrusted !== true &&
    needsInstallAfter(project, path, await listChangedPaths(path, before, after));
  return reinstallStep(project, { path, branch }, { applies });
}

async function moveBack({ project }: UndoContext, move: BranchMove): Promise<void> {
  const { branch, before, after, filesFollow, carried } = move;
  const checkout = findCheckout(await listWorktrees(project.repo), move);
  if (checkout) await refuseIfInTheWay(checkout, move);
  const work = carried ? [carried.before, carried.after].flatMap(({ staged, files }) => [staged, files]) : [];
  await recordInOperation({ keep: [before, after, ...work] });
  const carriedBack = carried && {
    carried: { before: carried.after, after: carried.before },
    isBeforeUpdate: !move.isBeforeUpdate,
  };
  const reverse = { ...move, before: after, after: before, ...carriedBack };
  if (checkout === undefined || !filesFollow)
    return withRecordedChange(reverse, () =>
      moveRef(checkout?.path ?? project.repo.commonDir, branchRef(branch), after, before),
    );
  const write = await undoWriteContext(project, checkout);
  const moveFiles = async (): Promise<void> =>
    carried
      ? moveWithWork(write, await planCarryingBack(checkout, branch, carried), { from: after, to: before })
      : moveCheckedOutBranch(write, after, before);
  await withSubmodulesFollowing(checkout.path, () => withRecordedChange(reverse, moveFiles));
}
