import { recentCommits, type LoggedCommit } from '../../git/commits.ts';
import { branchRef } from '../../git/refs.ts';
import { treeOfIndex } from '../../git/snapshots.ts';
import { compareTrees, pathsOfChanges, restage } from '../../git/trees.ts';
import { rewriteFiles } from '../../git/write-files.ts';
import { moveRef } from '../../git/write-refs.ts';
import { hasCode } from '../../system/errors.ts';
import { joinTruncated } from '../../system/text.ts';
import { clearAnswerCache } from '../../core/review/panel.ts';
import { saveLastReview } from '../../core/review/summary.ts';
import { requireGatesPass } from '../../core/gates/run-gates.ts';
import { enterStage } from '../../core/agents/task.ts';
import { headCommit } from './recent-commits.ts';
import type { CommitAttempt } from '../../core/unfinished/commit-journal.ts';
import { commitAnswersFolder, commitWriteContext, type CommitContext } from './context.ts';

const MAX_COMMITS_SEARCHED = 200;

/** Deals with what a killed run left: its commit is taken up, or its staging and edits are taken back. */
export async function recoverInterruptedCommit(session: CommitContext): Promise<void> {
  const { journal, place } = session;
  const { attempt } = journal.entries;
  if (attempt !== null) {
    const head = await headCommit(place.path);
    if (isCommitOfAttempt(attempt, head)) return recordCommit(session, head);
    // If something else is staged, the user has taken over since.
    const ours = [attempt.index, attempt.commit?.tree];
    if (ours.includes(await treeOfIndex(place.path))) await revertAttempt(session);
    await journal.save({ attempt: null });
  }
  if (journal.entries.made.length > 0) await followRebase(session);
}

/** Puts the index and the files back as they were, unless the attempt became a commit. */
export async function revertAttempt(session: CommitContext): Promise<void> {
  const { journal, place } = session;
  const { attempt } = journal.entries;
  if (attempt === null || (await headCommit(place.path)).commit !== attempt.parent) return;
  if (attempt.commit !== null) await restage(place.path, await treeOfIndex(place.path), attempt.index);
  if (attempt.edits !== null) {
    const stuck = await rewriteFiles(commitWriteContext(session), attempt.edits.to, attempt.edits.from);
    if (stuck.length > 0) {
      session.project.ui.warn(
        `These changed after they were simplified, and are left as they are: ${joinTruncated(stuck)}`,
      );
    }
  }
  await journal.save({ attempt: null });
}

/** Records the commit that the attempt ended in, once it is sure to hold a tree that passed the gates. */
export async function recordCommit(session: CommitContext, head: LoggedCommit): Promise<void> {
  const { project, place, journal } = session;
  const { attempt, made } = journal.entries;
  if (!attempt?.commit) return;
  if (head.tree !== attempt.commit.tree) await recheckAfterHook(session, attempt, attempt.commit.tree, head);

  const { commit, tree, authoredAt, subject } = head;
  await saveLastReview(project.repo, place.branch, { commit, review: attempt.commit.review });
  if (!place.isMainline) await enterStage(project.repo, place.branch, 'committed');
  await clearAnswerCache(commitAnswersFolder(session));
  await journal.save({
    made: [...made, { ...attempt.commit, commit, tree, authoredAt, subject }],
    attempt: null,
    leftovers: null,
    edited: null,
  });
}

export function isCommitOfAttempt({ parent, commit }: CommitAttempt, head: LoggedCommit): boolean {
  return (
    commit !== null &&
    head.parents === parent &&
    (head.tree === commit.tree || head.subject.includes(commit.subject))
  );
}

/** A pre-commit hook staged changes of its own, such as a formatter's. */
async function recheckAfterHook(
  session: CommitContext,
  attempt: CommitAttempt,
  checked: string,
  head: LoggedCommit,
): Promise<void> {
  const { project, place } = session;
  const paths = joinTruncated([...pathsOfChanges(await compareTrees(place.path, checked, head.tree))]);
  project.ui.warn(
    `A git hook changed the commit after it was checked: ${paths}. Any gates run again on the result.`,
  );
  try {
    await requireGatesPass(project, place, head.tree);
  } catch (error) {
    if (!hasCode(error, 'gate_failed', 'files_changed')) throw error;
    await moveRef(place.path, branchRef(place.branch), head.commit, attempt.parent);
    await revertAttempt(session);
    project.ui.warn("The commit was taken back. The hook's changes are still in your files.");
    throw error;
  }
}

/** After a rejected push, a rebase gives the waiting commits new IDs. One that is gone altogether is forgotten. */
async function followRebase({ journal, place }: CommitContext): Promise<void> {
  const history = await recentCommits(place.path, MAX_COMMITS_SEARCHED);
  const made = journal.entries.made.flatMap((entry) => {
    const now =
      history.find(({ commit }) => commit === entry.commit) ??
      history.find(({ authoredAt, subject }) => authoredAt === entry.authoredAt && subject === entry.subject);
    return now ? [{ ...entry, commit: now.commit }] : [];
  });
  await journal.save({ made });
}
