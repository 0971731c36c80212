import {
  changesOfKind,
  recordInOperation,
  withRecordedChange,
  type ChangeOfKind,
  type Step,
} from '../../core/operations/index.ts';
import { branchRef } from '../../git/refs.ts';
import { pathsWithWork } from '../../git/revert-written-files.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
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
    // Undoing the later work first is no use if this is pushed. `wt history` saves itself that check.
    const isBuiltOn = async (): Promise<boolean> =>
      context.options !== null && (await branchHasCommit(context, branch, after));
    if (tip === after || (await isBuiltOn())) await refuseIfPushed(context, move);
    if (tip !== after) throw branchMovedRefusal(branch, tip, after);
    const checkout = findCheckout(state.worktrees, move);
    if (checkout && !entry) await refuseIfInTheWay(checkout, move);
    steps.push({
      name: 'move_branch',
      title: `Move ${branch} from ${after.slice(0, 7)} to ${before.slice(0, 7)}`,
      run: () => moveBack(context, move),
    });
  }
  return steps;
}

async function refuseIfInTheWay(
  checkout: Worktree,
  { branch, before, after, filesFollow }: BranchMove,
): Promise<void> {
  refuseIfCheckoutBusy(checkout);
  // What an interrupted git has written is no one's work. A real undo has reverted it by now.
  if (!filesFollow || (await hasUnfinishedWrite(checkout.path))) return;
  const blocking = await pathsWithWork(checkout.path, after, before);
  if (blocking.length === 0) return;
  throw refused(
    'changed_since',
    `${branch} cannot move back: uncommitted work in ${checkout.path} is in the way.`,
    {
      details: truncateList(blocking.map((path) => singleLine(decodeBytePath(path)))),
      hint: 'Move it aside, then run the same command again. git stash -u takes all but ignored files.',
    },
  );
}

async function moveBack({ project }: UndoContext, move: BranchMove): Promise<void> {
  const { branch, before, after, filesFollow } = move;
  const checkout = findCheckout(await listWorktrees(project.repo), move);
  if (checkout) await refuseIfInTheWay(checkout, move);
  await recordInOperation({ keep: [before, after] });
  const reverse = { ...move, before: after, after: before };
  if (checkout === undefined || !filesFollow)
    return withRecordedChange(reverse, () =>
      moveRef(checkout?.path ?? project.repo.commonDir, branchRef(branch), after, before),
    );
  const write = await undoWriteContext(project, checkout);
  await withSubmodulesFollowing(checkout.path, () =>
    withRecordedChange(reverse, () => moveCheckedOutBranch(write, after, before)),
  );
}
