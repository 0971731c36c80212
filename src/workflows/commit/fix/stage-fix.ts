// Puts an agent's fix into what will be committed, and none of the work that the person left unstaged.
import { mergeTrees } from '../../../git/merging.ts';
import { resolveHead } from '../../../git/refs.ts';
import { treeOfFiles, treeOfIndex } from '../../../git/snapshots.ts';
import { restage } from '../../../git/trees.ts';
import { rewriteFiles } from '../../../git/write-files.ts';
import { failed, withHint, type WtxError } from '../../../system/errors.ts';
import { joinTruncated } from '../../../system/text.ts';
import { commitWriteContext, type CommitContext } from '../context.ts';
import type { PendingChange } from '../plan-commit.ts';
import type { CheckFailure } from './check-failure.ts';

interface UnstagedFix {
  change: PendingChange;
  failure: CheckFailure;
  /** The trees that the agent found and left. */
  before: string;
  after: string;
}

export function isStagedChange({ index, diff }: PendingChange): boolean {
  return index !== diff.from;
}

/** For a fix that was made in the worktree itself. */
export async function stageFixOnDisk(context: CommitContext, fix: UnstagedFix): Promise<void> {
  const { change, failure } = fix;
  const { path } = context.worktree;
  await requireSameHead(path, change);
  const index = await treeOfIndex(path);
  if (!isStagedChange(change) && index === change.index) {
    requireSomethingLeft(change, fix.after, failure);
    return;
  }
  const merged = await mergeTrees(
    path,
    fix.before,
    isStagedChange(change) ? change.index : fix.before,
    fix.after,
  );
  if (!merged.isClean) {
    const mixed = `The agent's fix is mixed with your unstaged changes to ${joinTruncated(merged.conflicts)}, so it is not staged.`;
    throw withHint(failure.error, `${mixed} Choose what to stage, then commit again: git add --patch`);
  }
  requireSomethingLeft(change, merged.tree, failure);
  await restage(path, index, merged.tree);
}

/** For a fix that was made in a copy of what is staged. It reaches the index and the files whole, or not at all. */
export async function applyFixOfStaged(context: CommitContext, fix: UnstagedFix): Promise<void> {
  const { change, failure } = fix;
  const { path } = context.worktree;
  await requireSameHead(path, change);
  const [index, onDisk] = await Promise.all([treeOfIndex(path), treeOfFiles(path)]);
  if (index !== change.index) throw changedMeanwhile('Something else was staged');
  const [staged, files] = await Promise.all([
    mergeTrees(path, fix.before, index, fix.after),
    mergeTrees(path, fix.before, onDisk, fix.after),
  ]);
  if (!staged.isClean || !files.isClean) {
    const clash = `The agent's fix conflicts with your unstaged changes to ${joinTruncated([...staged.conflicts, ...files.conflicts])}, so it was not applied.`;
    throw withHint(failure.error, `${clash} Stage or stash those, then run the same command again.`);
  }
  requireSomethingLeft(change, staged.tree, failure);
  const writeContext = commitWriteContext(context);
  if ((await rewriteFiles(writeContext, onDisk, files.tree)).length > 0) {
    await rewriteFiles(writeContext, files.tree, onDisk);
    throw changedMeanwhile('Files changed');
  }
  await restage(path, index, staged.tree);
}

/** With an empty index the next round would take everything, and with no change at all it would report success. */
function requireSomethingLeft({ diff }: PendingChange, fixed: string, { error }: CheckFailure): void {
  if (fixed !== diff.from) return;
  throw withHint(
    error,
    "The agent's fix undoes the whole change, so nothing was committed. The checkpoint from before it is listed by: wt history",
  );
}

async function requireSameHead(path: string, { parent }: PendingChange): Promise<void> {
  if ((await resolveHead(path)) !== parent) throw changedMeanwhile('HEAD moved');
}

function changedMeanwhile(what: string): WtxError {
  return failed('files_changed', `${what} while the agent worked, so nothing was committed.`, {
    hint: 'Run the same command again.',
  });
}
