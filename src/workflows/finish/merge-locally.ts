import { scanBeforePush } from '../../core/secrets/index.ts';
import { versionsBumpedBy } from '../../core/versioning/index.ts';
import { hasMergeCommitsBetween } from '../../git/commits.ts';
import { commitTree, commitWithOtherParents, hasCommitHooks } from '../../git/make-commit.ts';
import { treesOf } from '../../git/refs.ts';
import { replayOnto } from '../../git/replay.ts';
import { treeOfIndex } from '../../git/snapshots.ts';
import { pushBranch, type ScannedCommit } from '../../git/transfer.ts';
import { failed, isInterruption } from '../../system/errors.ts';
import type { FinishContext } from './finish-context.ts';
import { refuseIfBranchMoved, withAcceptedMessage } from './make-commits.ts';
import { findMerge, mergeCommitMessage, mergeTitle, nothingToMerge, type MergeFacts } from './merge-facts.ts';
import { baseCommitBeyondParent, inheritedCommits, listOwnCommits } from './own-changes.ts';
import { advanceTarget, fetchTargetTip } from './target-branch.ts';

/** Merges without a forge, by one atomic move of the target. Null if the target had moved. */
export async function mergeLocally(context: FinishContext): Promise<MergeFacts | null> {
  const { journal, remote, path, head, tip, version } = context;
  const title = await mergeTitle(context);
  const commit = await makeTargetCommit(context);
  const push = remote === null ? null : { remote, source: await scanTargetCommit(context, commit) };
  const attempt = { head, version, commit };
  await context.save({ attempt });
  if (remote === null && (await fetchTargetTip(context)) !== tip) return null;
  try {
    const { env } = context.writeContext();
    if (push === null) await advanceTarget(context, commit);
    else await pushBranch(path, { ...push, branch: journal.target }, { env });
    return { ...attempt, title };
  } catch (error) {
    const newTip = isInterruption(error) ? tip : await fetchTargetTip(context).catch(() => tip);
    if (newTip === tip) throw error;
    // A push whose reply was lost has moved the target too.
    return findMerge(context, newTip);
  }
}

/** A squash leaves the branch's own commits behind, so their history needs no rewriting. */
export function scanTargetCommit(
  { project, journal, mergeMethod }: FinishContext,
  commit: string,
  published: readonly string[] = [],
): Promise<ScannedCommit> {
  const squashRemoval = `Take each value out of ${journal.branch} and commit that, then run the same command again. If a commit's message or an unpushed commit of ${journal.target} has it, edit that commit: git rebase -i`;
  const rebaseRemoval = `A new commit that deletes a secret leaves it in the history. Edit the commit that added it, with git rebase -i, or take it out and merge only the result: wt finish --merge squash`;
  return scanBeforePush(project, commit, {
    published,
    removal: mergeMethod === 'squash' ? squashRemoval : rebaseRemoval,
  });
}

/**
 * The target's next commit X. Whatever the method, its tree is that of the checked commit U.
 *
 *     squash   T───X        merge   T─────X        rebase   T───C'───X
 *               ╲                    ╲   ╱                   ╲
 *            C───U                C───U─╯                 C───U
 */
async function makeTargetCommit(context: FinishContext): Promise<string> {
  const { path, head, tip, mergeMethod } = context;
  const [[tree = '', before], hasHooks] = await Promise.all([
    treesOf(path, [head, tip]),
    hasCommitHooks(path),
  ]);
  if (tree === before) throw nothingToMerge(context);
  if (mergeMethod === 'rebase') return rebaseOntoTarget(context, tree);
  const { subject, body } = await mergeCommitMessage(context);
  const parents = [tip, mergeMethod === 'merge' ? head : await baseCommitBeyondParent(context)] as const;
  const message = `${subject}\n\n${body}`;
  if (!hasHooks) return commitTree(path, { tree, parents, message });
  // Hooks look at the worktree itself, so it has to hold what was checked.
  await refuseIfBranchMoved(context);
  if ((await treeOfIndex(path)) !== tree) {
    throw failed('files_changed', `Something was staged in ${path} after the checks. Nothing was merged.`, {
      hint: 'Commit it or unstage it, then run the same command again.',
    });
  }
  return withAcceptedMessage(context, { messages: [message, subject] }, (accepted) =>
    commitWithOtherParents(context.writeContext(), head, { tree, parents, message: accepted }),
  );
}

export async function rebaseOntoTarget(context: FinishContext, tree: string): Promise<string> {
  const { path, head, tip } = context;
  const hasMerges = await hasMergeCommitsBetween(path, tip, head);
  if (!hasMerges && (await inheritedCommits(context)).superseded.length === 0) return head;
  const commits = await listOwnCommits(context);
  const bumps = commits.filter((commit) => versionsBumpedBy(commit).length > 0);
  const work = commits.filter((commit) => !bumps.includes(commit));
  const lastBump = context.version === null ? [] : bumps.slice(-1);
  if (work.length === 0) throw nothingToMerge(context);
  const alsoMerges = await baseCommitBeyondParent(context);
  return replayOnto(path, { base: tip, commits: [...work, ...lastBump], tree, alsoMerges });
}
