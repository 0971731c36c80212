// The commits that `finish` itself makes: their messages, and which of them it may drop again.
import { recordInOperation } from '../../core/operations/index.ts';
import { subjectOfMessage } from '../../core/versioning/index.ts';
import { recentCommits } from '../../git/commits.ts';
import { hookAcceptsMessage } from '../../git/make-commit.ts';
import { isOnRemoteBranch, resolveCommit } from '../../git/refs.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { resetKeepingEdits } from '../../git/write-files.ts';
import { failed, WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { FinishContext } from './finish-context.ts';
import { ownCommitsWithoutBumps } from './own-changes.ts';

const MAX_BORROWED_MESSAGES = 3;

export interface MessageCandidates {
  /** wtx's own, best first. */
  messages: readonly [string, ...string[]];
  /** Added to whichever message is used. */
  trailers?: readonly string[];
}

/**
 * Commits with the first of wtx's messages. A project's commit-msg hook may have any rule, so if it rejects that one,
 * the others are tried, and then those of the branch's commits, which it has passed before.
 */
export async function withAcceptedMessage<T>(
  context: FinishContext,
  { messages: [first, ...others], trailers = [] }: MessageCandidates,
  commit: (message: string) => Promise<T>,
): Promise<T> {
  const whole = (message: string): string => [message.trim(), trailers.join('\n')].join('\n\n').trim();
  const isAccepted = (text: string): Promise<boolean> =>
    hookAcceptsMessage(context.writeContext(), whole(text));
  try {
    return await commit(whole(first));
  } catch (error) {
    if (!(error instanceof WtxError && error.code === 'git_failed') || (await isAccepted(first))) throw error;
    const borrowed = (await ownCommitsWithoutBumps(context)).slice(-MAX_BORROWED_MESSAGES).toReversed();
    for (const message of [...others, ...borrowed.map(({ subject, body }) => `${subject}\n\n${body}`)])
      if (await isAccepted(message)) return commit(whole(message));
    const message = `The commit-msg hook rejects "${subjectOfMessage(first)}", and every other message that wtx tried.`;
    const hint = `wtx also tries the branch's last message. Reword that so the hook accepts it, then run the same command again: git -C ${shellWord(context.path)} commit --amend`;
    throw failed(error.code, message, { details: error.details, hint });
  }
}

/** Commits that arrive while wtx works have not been checked. */
export async function refuseIfBranchMoved({ path, head, journal: { branch } }: FinishContext): Promise<void> {
  if ((await resolveCommit(path, 'HEAD')) === head) return;
  throw failed('branch_moved', `${branch} changed while it was being finished. Nothing was merged.`, {
    hint: `To check and merge it as it is now: wt finish ${shellWord(branch)}`,
  });
}

/** Records a commit that wtx has just put on the branch. Only one that holds nobody's work may be `undoable`. */
export async function recordNewHead(context: FinishContext, commit: { undoable: boolean }): Promise<void> {
  const { undoable } = context.journal;
  const from = undoable?.to === context.head ? undoable.from : context.head;
  await moveHeadTo(context, (await resolveCommit(context.path, 'HEAD')) ?? context.head);
  await context.save({
    committing: undefined,
    bringingIn: null,
    undoable: commit.undoable ? { from, to: context.head } : null,
  });
}

/** Records the merge or the bump of a run that was killed just after making it. With that parent and tree, it holds nobody's work. */
export async function recordCommitOfKilledRun(context: FinishContext): Promise<void> {
  const { committing, path } = context.journal;
  if (committing === undefined || path === null || context.start.worktree?.isMissing !== false) return;
  const [last] = await recentCommits(path, 1);
  if (
    last?.commit !== context.head ||
    last.tree !== committing.tree ||
    !last.parents.startsWith(committing.parent)
  )
    return;
  context.head = committing.parent;
  await recordNewHead(context, { undoable: true });
}

/**
 * Drops wtx's own merge and bump from the end of the branch, unless they are pushed or have work on top.
 *
 *     M───T           target
 *      ╲   ╲
 *       C───U───V     `from` is C, and `to` is V: the merge U and the bump V are dropped
 */
export async function dropUndoableCommits(context: FinishContext): Promise<void> {
  const { path, undoable } = context.journal;
  if (path === null || undoable === null || (await resolveCommit(path, 'HEAD')) !== undoable.to) return;
  if (await isOnRemoteBranch(path, undoable.to)) return;
  await withSubmodulesFollowing(path, () => resetKeepingEdits(context.writeContext(), undoable.from));
  await moveHeadTo(context, undoable.from, [undoable.to]);
  await context.save({ undoable: null });
}

/** Notes, for `wt undo` too, that wtx has moved the branch. `keep` are the commits that it has left behind. */
function moveHeadTo(context: FinishContext, after: string, keep: readonly string[] = []): Promise<void> {
  const { head: before, journal } = context;
  context.head = after;
  return recordInOperation({
    changes: [{ kind: 'branch', branch: journal.branch, before, after, filesFollow: true }],
    keep,
  });
}
