// Git rebases and merges only in a clean worktree, and its stash is shared by all worktrees. So uncommitted work is
// kept as two trees under wtx's own refs, and in a checkpoint.
import type { PendingUpdate } from '../../core/branches/index.ts';
import { checkpointBeforeCommand } from '../../core/checkpoints/index.ts';
import { moveWithWork } from '../../git/carry-work/make-move.ts';
import { planCarryingWork, planExactMove, type WorktreeMove } from '../../git/carry-work/plan-move.ts';
import { cleanAt, readWorkStatus, storeWork, type WorkStatus } from '../../git/carry-work/read-work.ts';
import { treeOf } from '../../git/refs.ts';
import { findUnknownFilesInTheWay } from '../../git/revert-written-files.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { compareTrees } from '../../git/trees.ts';
import { deleteRefs, setRefs } from '../../git/write-refs.ts';
import { decodeBytePath } from '../../system/byte-paths.ts';
import { digest } from '../../system/digest.ts';
import { paused } from '../../system/errors.ts';
import type { BranchContext } from './context.ts';
import { filesInTheWay } from './move-branch.ts';

/** Leaves the worktree clean at `start`. Untracked files stay, but for those that git is about to write. */
export async function setWorkAside(
  context: BranchContext,
  update: PendingUpdate,
  status: WorkStatus,
  trial: WorktreeMove,
): Promise<PendingUpdate> {
  const { path } = context;
  const { before, start, onto } = update;
  // A rebase checks out the parent's commit on its way.
  const onTheWay = (await Promise.all([start, onto].map((end) => compareTrees(path, before, end)))).flat();
  const written = new Set([...onTheWay, ...trial.changes].map(({ rawPath }) => rawPath));
  const present = await storeWork(path, status, written);
  const stored = new Set([...present.onDisk, ...status.staged]);
  const inTheWay = findUnknownFilesInTheWay(path, onTheWay).filter((name) => !stored.has(name));
  if (inTheWay.length > 0) throw filesInTheWay(context, inTheWay.map(decodeBytePath));

  const { staged, files, intentToAdd } = present;
  const tree = await treeOf(path, before);
  const work = staged === tree && files === tree ? null : { staged, files, intentToAdd };
  const pending = { ...update, work };
  await takeCheckpoint(context, 'wt update');
  await setRefs(path, refsKeeping(pending));
  await context.savePending(pending);
  if (work === null && start === before) return pending;
  const move = await planExactMove(path, { ...present, intentToAdd: [] }, cleanAt(start));
  await withSubmodulesFollowing(path, () => moveWithWork(context.write, move, { from: before, to: start }));
  return pending;
}

/** Merging the same work in twice changes nothing, so a run that was killed here can be repeated. */
export async function bringWorkBack(context: BranchContext, pending: PendingUpdate): Promise<void> {
  const { path } = context;
  const { work, before } = pending;
  const status = await readWorkStatus(path);
  let conflicts = status.conflicted.map(decodeBytePath);
  if (work !== null && conflicts.length > 0 && pending.conflicts.length === 0) {
    context.result.conflicts = conflicts;
    throw paused('conflict', 'Its uncommitted work cannot come back while other files are in conflict.', {
      hint: 'Resolve and stage them, then run the same command again.',
    });
  }
  if (work !== null && conflicts.length === 0) {
    const move = await planCarryingWork(path, status, { before: cleanAt(before), after: work });
    if (move.inTheWay.length > 0) throw filesInTheWay(context, move.inTheWay);
    ({ conflicts } = move);
    await context.savePending({ ...pending, conflicts });
    const from = { ...move.from, intentToAdd: [...move.from.intentToAdd, ...work.intentToAdd] };
    await moveWithWork(context.write, { ...move, from }, { from: status.head, to: status.head });
  }
  await context.savePending({ ...pending, phase: 'work', conflicts });
}

/** Call it once the work is back, and before the pending update, which alone names these refs, lets go of it. */
export function releaseWork({ path }: BranchContext, pending: PendingUpdate): Promise<void> {
  return deleteRefs(
    path,
    refsKeeping(pending).map(([ref]) => ref),
  );
}

export async function takeCheckpoint({ project, path }: BranchContext, command: string): Promise<void> {
  const warning = await checkpointBeforeCommand(path, { command, dropsStash: false });
  if (warning !== null) project.ui.warn(warning);
}

/** They are named by what they keep, so that they outlast a rename of the branch. */
function refsKeeping({ before, onto, work }: PendingUpdate): [ref: string, object: string][] {
  const objects = Object.entries({ before, onto, ...(work && { staged: work.staged, files: work.files }) });
  const folder = `refs/wtx/updates/${digest(JSON.stringify(objects)).slice(0, 16)}`;
  return objects.map(([name, object]) => [`${folder}/${name}`, object]);
}
