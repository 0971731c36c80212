// The commits that the target gains for one branch of a batch. The branch itself stays as it is.
import { versionsBumpedBy } from '../../../core/versioning/index.ts';
import { commitTree, commitWithOtherParents, hasCommitHooks } from '../../../git/make-commit.ts';
import { replayOnto } from '../../../git/replay.ts';
import { pathsWithWork } from '../../../git/revert-written-files.ts';
import { treeOf } from '../../../git/refs.ts';
import { treeOfIndex } from '../../../git/snapshots.ts';
import { decodeBytePath } from '../../../system/byte-paths.ts';
import { failed } from '../../../system/errors.ts';
import { singleLine, truncateList } from '../../../system/text.ts';
import { bumpMessage } from '../bump-version.ts';
import type { FinishContext } from '../finish-context.ts';
import { refuseIfBranchMoved, withAcceptedMessage } from '../make-commits.ts';
import { mergeCommitMessage, mergeTitle, nothingToMerge, type MergeFacts } from '../merge-facts.ts';
import { scanTargetCommit } from '../merge-locally.ts';
import { baseCommitBeyondParent, listOwnCommits } from '../own-changes.ts';
import type { BatchContext, BatchMember } from './batch-context.ts';
import { contextOnBase, type PlannedMerge } from './combine.ts';

export type LandingCommit = MergeFacts & { member: BatchMember; commit: string };

/** Whatever the method, the commit has exactly the tree that was rehearsed for this branch. */
export async function makeLandingCommit(
  batch: BatchContext,
  merge: PlannedMerge,
  parent: string,
): Promise<LandingCommit> {
  const { member, base, tree, version } = merge;
  const context = contextOnBase(batch, member, base);
  const commit = await (context.mergeMethod === 'rebase'
    ? rebaseOnto(context, merge, parent)
    : squashOrMerge(context, tree, parent));
  if (context.remote !== null) await scanTargetCommit(context, commit, [parent]);
  return { member, commit, version, head: context.head, title: await mergeTitle(context) };
}

async function squashOrMerge(context: FinishContext, tree: string, parent: string): Promise<string> {
  const { path, head, mergeMethod } = context;
  const { subject, body } = await mergeCommitMessage(context);
  const parents = [parent, mergeMethod === 'merge' ? head : await baseCommitBeyondParent(context)] as const;
  const message = `${subject}\n\n${body}`;
  if (!(await hasCommitHooks(path))) return commitTree(path, { tree, parents, message });
  await refuseUnlessWorktreeIsFree(context, tree);
  return withAcceptedMessage(context, { messages: [message, subject] }, (accepted) =>
    commitWithOtherParents(context.writeContext(), head, { tree, parents, message: accepted }),
  );
}

/** Hooks look at the worktree itself, so it holds the commit's files for a moment. */
async function refuseUnlessWorktreeIsFree(context: FinishContext, tree: string): Promise<void> {
  const { path, head } = context;
  await refuseIfBranchMoved(context);
  const inTheWay = (await pathsWithWork(path, head, tree)).map((file) => singleLine(decodeBytePath(file)));
  if (inTheWay.length === 0 && (await treeOfIndex(path)) === (await treeOf(path, head))) return;
  throw failed('files_changed', `Something staged or unsaved in ${path} is in the way of its commit.`, {
    details: truncateList(inTheWay),
    hint: 'Commit it or move it aside, then run the same command again.',
  });
}

/** The bumps of earlier finishes are left out, and the one that is due now follows the branch's commits. */
async function rebaseOnto(context: FinishContext, merge: PlannedMerge, parent: string): Promise<string> {
  const { path } = context;
  const { mergedTree, tree, bumps, version } = merge;
  const commits = (await listOwnCommits(context)).filter((commit) => versionsBumpedBy(commit).length === 0);
  if (commits.length === 0) throw nothingToMerge(context);
  const hasOwnCommit = version !== null && tree !== mergedTree;
  const alsoMerges = await baseCommitBeyondParent(context);
  const tip = await replayOnto(path, {
    base: parent,
    commits,
    tree: hasOwnCommit ? mergedTree : tree,
    alsoMerges,
  });
  if (!hasOwnCommit) return tip;
  const { messages, trailers = [] } = bumpMessage(context, bumps);
  return commitTree(path, { tree, parents: [tip], message: [messages[0], ...trailers].join('\n\n') });
}
