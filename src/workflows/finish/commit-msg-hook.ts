import { hookAcceptsMessage } from '../../git/make-commit.ts';
import { failed, WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { subjectOfMessage } from '../../core/versioning/commit-message.ts';
import { ownCommitsWithoutBumps } from './merge/merge-message.ts';
import { finishWriteContext, type FinishContext } from './finish-context.ts';

const MAX_BORROWED_MESSAGES = 3;

/**
 * Makes a commit with the first of wtx's own messages. A project's commit-msg hook may have any rule, so if it rejects
 * that one, the others are tried, and then those of the branch's commits, which it has passed before. `trailers` are
 * added to whichever is used.
 */
export async function withAcceptedMessage<T>(
  session: FinishContext,
  {
    messages: [first, ...others],
    trailers = [],
  }: { messages: readonly [string, ...string[]]; trailers?: readonly string[] },
  commit: (message: string) => Promise<T>,
): Promise<T> {
  const whole = (message: string): string => [message.trim(), trailers.join('\n')].join('\n\n').trim();
  try {
    return await commit(whole(first));
  } catch (error) {
    const context = finishWriteContext(session);
    if (
      !(error instanceof WtxError && error.code === 'git_failed') ||
      (await hookAcceptsMessage(context, whole(first)))
    )
      throw error;
    const borrowed = (await ownCommitsWithoutBumps(session)).slice(-MAX_BORROWED_MESSAGES).toReversed();
    for (const message of [...others, ...borrowed.map(({ subject, body }) => `${subject}\n\n${body}`)]) {
      if (await hookAcceptsMessage(context, whole(message))) return commit(whole(message));
    }
    throw failed(
      error.code,
      `The commit-msg hook rejects "${subjectOfMessage(first)}", and every other message that wtx tried.`,
      {
        details: error.details,
        hint: `wtx also tries the branch's last message. Reword that so the hook accepts it, then run the same command again: git -C ${shellWord(context.path)} commit --amend`,
      },
    );
  }
}
