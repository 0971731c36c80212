import { rm } from 'node:fs/promises';
import { enterStage } from '../../core/agents/index.ts';
import { requireGatesPass } from '../../core/gates/index.ts';
import { saveLastReview } from '../../core/review/index.ts';
import type { CommitAttempt } from '../../core/unfinished/index.ts';
import { recentCommits, type LoggedCommit } from '../../git/commits.ts';
import { branchRef } from '../../git/refs.ts';
import { treeOfIndex } from '../../git/snapshots.ts';
import { compareTrees, pathsOfChanges, restage } from '../../git/trees.ts';
import { rewriteFiles } from '../../git/write-files.ts';
import { moveRef } from '../../git/write-refs.ts';
import { hasCode, WtxError } from '../../system/errors.ts';
import { joinTruncated } from '../../system/text.ts';
import { commitAnswersFolder, commitWriteContext, type CommitContext } from './context.ts';
import { noteLearningsTaken } from './learnings.ts';
import { fingerprintOfChange, readPendingChange, type PendingChange } from './plan-commit.ts';
import { recordCommitForUndo, type SeenBeforeCommit } from './undo-records.ts';

const MAX_COMMITS_SEARCHED = 200;

/** Records the commit that a killed run made, or else reverts what that run staged and edited. */
export async function recoverInterruptedCommit(context: CommitContext): Promise<void> {
  const { journal, worktree } = context;
  const { attempt } = journal.entries;
  if (attempt !== null) {
    const head = await headCommit(worktree.path);
    if (isCommitOfAttempt(attempt, head)) return recordCommit(context, head);
    // If something else is staged, the user has taken over since.
    const ours = [attempt.index, attempt.commit?.tree];
    if (ours.includes(await treeOfIndex(worktree.path))) await revertAttempt(context);
    await journal.save({ attempt: null });
  }
  if (journal.entries.made.length > 0) await followRebase(context);
}

/** Puts the index and the files back as they were, unless the attempt became a commit. */
export async function revertAttempt(context: CommitContext): Promise<void> {
  const { project, journal, worktree } = context;
  const { attempt } = journal.entries;
  if (attempt === null || (await headCommit(worktree.path)).commit !== attempt.parent) return;
  if (attempt.commit !== null) await restage(worktree.path, await treeOfIndex(worktree.path), attempt.index);
  const { edits } = attempt;
  const stuck = edits ? await rewriteFiles(commitWriteContext(context), edits.to, edits.from) : [];
  if (stuck.length > 0)
    project.ui.warn(
      `These changed after they were simplified, and are left as they are: ${joinTruncated(stuck)}`,
    );
  await journal.save({ attempt: null });
}

/** Records the commit that the attempt ended in, once it is sure to hold a tree that passed the gates. */
export async function recordCommit(
  context: CommitContext,
  head: LoggedCommit,
  seen?: SeenBeforeCommit,
): Promise<void> {
  const { project, worktree, journal } = context;
  const { attempt, made } = journal.entries;
  if (!attempt?.commit) return;
  await recheckAfterHook(context, attempt, head);
  await recordCommitForUndo(worktree, attempt, head, seen);

  const { commit, tree, authoredAt, subject } = head;
  await saveLastReview(project.repo, worktree.branch, { commit, review: attempt.commit.review });
  if (!worktree.isMainline) await enterStage(project.repo, worktree.branch, 'committed');
  await noteLearningsTaken(context, attempt.commit.learned);
  await rm(commitAnswersFolder(context), { recursive: true, force: true });
  const entry = { ...attempt.commit, commit, tree, authoredAt, subject };
  await journal.save({ made: [...made, entry], attempt: null, leftovers: null, edited: null });
}

export function isCommitOfAttempt({ parent, commit }: CommitAttempt, head: LoggedCommit): boolean {
  if (commit === null || head.parents !== parent) return false;
  return head.tree === commit.tree || head.subject.includes(commit.subject);
}

/** Runs the gates again if a pre-commit hook staged changes of its own, such as a formatter's. */
async function recheckAfterHook(
  context: CommitContext,
  attempt: CommitAttempt,
  head: LoggedCommit,
): Promise<void> {
  const { project, worktree } = context;
  const checked = attempt.commit?.tree ?? head.tree;
  if (head.tree === checked) return;
  const paths = joinTruncated([...pathsOfChanges(await compareTrees(worktree.path, checked, head.tree))]);
  project.ui.warn(
    `A git hook changed the commit after it was checked: ${paths}. Any gates run again on the result.`,
  );
  const failure = await findGateFailure(context, head.tree);
  if (failure === null) return;
  await moveRef(worktree.path, branchRef(worktree.branch), head.commit, attempt.parent);
  await revertAttempt(context);
  project.ui.warn("The commit was reverted. The hook's changes are still in your files.");
  throw failure;
}

/** The error of the gates on `tree`, for a caller that has to revert before it reports one. Null if they pass. */
export async function findGateFailure(context: CommitContext, tree: string): Promise<WtxError | null> {
  try {
    await requireGatesPass(context.project, context.worktree, tree);
    return null;
  } catch (error) {
    if (error instanceof WtxError && hasCode(error, 'gate_failed', 'files_changed')) return error;
    throw error;
  }
}

/** After a rejected push, a rebase gives the waiting commits new IDs. One that is gone altogether is forgotten. */
async function followRebase({ journal, worktree }: CommitContext): Promise<void> {
  const history = await recentCommits(worktree.path, MAX_COMMITS_SEARCHED);
  const made = journal.entries.made.flatMap((entry) => {
    const now =
      history.find(({ commit }) => commit === entry.commit) ??
      history.find(({ authoredAt, subject }) => authoredAt === entry.authoredAt && subject === entry.subject);
    return now ? [{ ...entry, commit: now.commit }] : [];
  });
  await journal.save({ made });
}

/** Reverts a failed attempt. If a commit was made, it notes what is still uncommitted, to tell that from new work. */
export async function cleanUpAfterFailure(context: CommitContext, change: PendingChange): Promise<void> {
  const { journal } = context;
  await revertAttempt(context);
  const last = journal.entries.made.at(-1);
  const isNewWorkUncommitted = journal.entries.leftovers !== null && last?.commit === change.parent;
  if (last === undefined || isNewWorkUncommitted) return;
  await journal.save({ leftovers: fingerprintOfChange(await readPendingChange(context)) });
}

export async function headCommit(path: string): Promise<LoggedCommit> {
  const [head] = await recentCommits(path, 1);
  if (head === undefined) throw new TypeError('git listed no commit for HEAD.');
  return head;
}
