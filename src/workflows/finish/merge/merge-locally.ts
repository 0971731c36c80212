import { hasMergeCommitsBetween } from '../../../git/commits.ts';
import { commitTree, hasCommitHooks, commitWithOtherParents } from '../../../git/make-commit.ts';
import { treeOf } from '../../../git/refs.ts';
import { replayOnto } from '../../../git/replay.ts';
import { treeOfIndex } from '../../../git/snapshots.ts';
import { pushBranch } from '../../../git/transfer.ts';
import { failed, isInterruption } from '../../../system/errors.ts';
import { versionsBumpedBy } from '../../../core/versioning/bump.ts';
import { withAcceptedMessage } from '../commit-msg-hook.ts';
import { findExistingMerge, nothingToMerge, type MergeCommitFacts } from './existing-merge.ts';
import { mergeCommitMessage, mergeTitle } from './merge-message.ts';
import { baseCommitBeyondParent, inheritedCommits, listOwnCommits } from '../own-changes.ts';
import {
  chosenMergeMethod,
  refuseIfBranchMoved,
  saveFinishJournal,
  finishWorktree,
  finishWriteContext,
  type FinishContext,
} from '../finish-context.ts';
import { advanceTarget, fetchTargetTip } from '../target-branch.ts';

/** Step 6 without a forge. One atomic move of the target is the merge. Null if the target had moved. */
export async function mergeLocally(session: FinishContext): Promise<MergeCommitFacts | null> {
  const { job, remote, head, tip, version } = session;
  const title = await mergeTitle(session);
  const attempt = { head, version, commit: await makeTargetCommit(session) };
  await saveFinishJournal(session, { attempt });
  if (remote === null && (await fetchTargetTip(session)) !== tip) return null;
  try {
    await (remote === null
      ? advanceTarget(session, attempt.commit)
      : pushBranch(
          finishWorktree(session).path,
          { remote, source: attempt.commit, branch: job.target },
          { env: finishWriteContext(session).env },
        ));
    return { ...attempt, title };
  } catch (error) {
    const now = isInterruption(error) ? tip : await fetchTargetTip(session).catch(() => tip);
    if (now === tip) throw error;
    // A push whose reply was lost has moved it too.
    return findExistingMerge({ ...session, tip: now });
  }
}

/** The target's next commit. Whatever the method, its tree is that of the checked commit. */
async function makeTargetCommit(session: FinishContext): Promise<string> {
  const { head, tip } = session;
  const { path } = finishWorktree(session);
  const [tree, before] = await Promise.all([treeOf(path, head), treeOf(path, tip)]);
  if (tree === before) throw nothingToMerge(session);
  const method = chosenMergeMethod(session);
  if (method === 'rebase') return rebaseOntoTarget(session, tree);
  const { subject, body } = await mergeCommitMessage(session, method);
  const parents = [
    tip,
    method === 'merge' ? head : ((await baseCommitBeyondParent(session)) ?? undefined),
  ] as const;
  const message = `${subject}\n\n${body}`;
  if (!(await hasCommitHooks(path))) return commitTree(path, { tree, parents, message });
  // Hooks look at the worktree itself, so it has to hold what was checked.
  await refuseIfBranchMoved(session);
  if ((await treeOfIndex(path)) !== tree) {
    throw failed('files_changed', `Something was staged in ${path} after the checks. Nothing was merged.`, {
      hint: 'Commit it or unstage it, then run the same command again.',
    });
  }
  return withAcceptedMessage(session, { messages: [message, subject] }, (accepted) =>
    commitWithOtherParents(finishWriteContext(session), head, { tree, parents, message: accepted }),
  );
}

async function rebaseOntoTarget(session: FinishContext, tree: string): Promise<string> {
  const { head, tip } = session;
  const { path } = finishWorktree(session);
  const isLinear = !(await hasMergeCommitsBetween(path, tip, head));
  if (isLinear && (await inheritedCommits(session)).superseded.length === 0) return head;
  const commits = await listOwnCommits(session);
  const bumps = commits.filter((commit) => versionsBumpedBy(commit).length > 0);
  const work = commits.filter((commit) => !bumps.includes(commit));
  const lastBump = session.version === null ? [] : bumps.slice(-1);
  if (work.length === 0) throw nothingToMerge(session);
  const alsoMerges = (await baseCommitBeyondParent(session)) ?? undefined;
  return replayOnto(path, { base: tip, commits: [...work, ...lastBump], tree, alsoMerges });
}
