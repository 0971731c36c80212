// `wt update --abort`: the branch and its uncommitted work go back to what they were before a paused update.
import { isUpdatePaused, type PendingUpdate } from '../../core/branches/index.ts';
import { revertInterruptedWrite } from '../../core/worktrees/index.ts';
import { moveWithWork } from '../../git/carry-work/make-move.ts';
import { planExactMove } from '../../git/carry-work/plan-move.ts';
import { cleanAt, readWorkStatus, storeWork } from '../../git/carry-work/read-work.ts';
import { listConflictedFiles } from '../../git/operation-in-progress.ts';
import { discardGitOperation } from '../../git/rebase.ts';
import { resolveHead } from '../../git/refs.ts';
import { unstagePaths } from '../../git/staging.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { changeTree, compareTrees } from '../../git/trees.ts';
import { refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { BranchContext } from './context.ts';
import { findOwnGitOperation } from './git-operation.ts';
import { filesInTheWay, refuseIfAgentWorks } from './move-branch.ts';
import { releaseWork, takeCheckpoint } from './set-work-aside.ts';

export async function abortUpdate(context: BranchContext): Promise<void> {
  const { run, project, branch, path, worktree, result } = context;
  const { pending } = context.state;
  if (pending === null || !isUpdatePaused(pending) || worktree === null)
    throw refused('no_paused_update', 'It has no paused update to give up.');
  await refuseIfAgentWorks(context);
  const abort = async (): Promise<void> => {
    await revertInterruptedWrite(project, path);
    await takeCheckpoint(context, 'wt update --abort');
    await restoreStateBeforeUpdate(context, pending);
  };
  await run.operation.run([{ name: 'abort', title: `Give up the update of ${branch}`, run: abort }]);
  const message = 'Its update was given up. What had been resolved is in a checkpoint.';
  const hint = `To see it: wt history ${shellWord(branch)}`;
  Object.assign(result, {
    status: 'skipped',
    parent: pending.parent,
    reason: { code: 'aborted', message, details: [], hint },
  });
}

/** Only the files that the update has touched go back. Later work in any other file stays, once git's own operation is over. */
export async function restoreStateBeforeUpdate(
  context: BranchContext,
  pending: PendingUpdate,
): Promise<void> {
  const { branch, path, write } = context;
  const { before, start, after } = pending;
  const operation = await findOwnGitOperation(context, pending);
  if (operation !== null) await withSubmodulesFollowing(path, () => discardGitOperation(write, operation));
  const head = await resolveHead(path);
  if (![before, start, after].includes(head)) {
    const name = shellWord(branch);
    throw refused('changed_since', 'It has new commits since its update stopped.', {
      hint: `Complete the update, and undo it if you still want to: wt update ${name} && wt undo --last ${name}`,
    });
  }
  await unstagePaths(path, 'HEAD', await listConflictedFiles(path));
  const work = pending.work ?? { ...cleanAt(before), intentToAdd: [] };
  const changes = await Promise.all(
    [head, work.staged, work.files].map((end) => compareTrees(path, before, end)),
  );
  const touched = new Set(changes.flat().map(({ rawPath }) => rawPath));
  const present = await storeWork(path, await readWorkStatus(path), touched);
  const restore = async (tree: string, to: string): Promise<string> =>
    changeTree(
      path,
      tree,
      (await compareTrees(path, tree, to)).filter(({ rawPath }) => touched.has(rawPath)),
    );
  const target = {
    staged: await restore(present.staged, work.staged),
    files: await restore(present.files, work.files),
  };
  const intentToAdd = [...present.intentToAdd, ...work.intentToAdd];
  const move = await planExactMove(path, { ...present, intentToAdd }, target);
  if (move.inTheWay.length > 0) throw filesInTheWay(context, move.inTheWay);
  await withSubmodulesFollowing(path, () => moveWithWork(write, move, { from: head, to: before }));
  await releaseWork(context, pending);
  await context.savePending(null);
}
