import { isInterruption, messageOf } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import type { ForgeThread } from '../../core/contracts/forge-discussions.ts';
import { hasReplySince, threadLocation } from '../../core/review/threads.ts';
import type { FixContext } from './context.ts';
import { TESTS_COULD_NOT_RUN } from './run-tests.ts';
import { FIXED_REPLY_PREFIX, fixedUnresolvedThreads, shortThreadId } from './choose-threads.ts';
import { committedFixes, type ThreadFix, type FixState } from '../../core/unfinished/fix-state.ts';

export interface ThreadReplyResult {
  id: string;
  replied: boolean;
  resolved: boolean;
  error: string | null;
}

/** Replies on the thread of each fix. A failure is recorded, and the rest go on. */
export async function replyToThreads(session: FixContext, work: FixState): Promise<ThreadReplyResult[]> {
  const { project, forge, request, options } = session;
  const results: ThreadReplyResult[] = [];
  // Read again, since people go on talking while the fixes are made.
  let latest: ForgeThread[] | undefined;
  for (const fix of committedFixes(work)) {
    const thread = session.threads.find((each) => shortThreadId(each) === fix.id);
    // Its author has deleted it.
    if (thread === undefined) continue;
    const result = await answerThread(session, thread, async (done) => {
      latest ??= await forge.threads.list(request.number);
      const isOvertaken = latest.some((now) => now.id === thread.id && hasReplySince(now, fix.transcript));
      if (isOvertaken)
        project.ui.warn(`The thread at ${singleLine(fix.place)} has a comment that came after its fix.`);
      const body = replyText(fix, work, isOvertaken);
      await forge.threads.reply(request.number, thread, { key: `fix ${work.tip}`, body });
      done.replied = true;
      if (options.resolve && body.startsWith(FIXED_REPLY_PREFIX))
        done.resolved = await forge.threads.resolve(request.number, thread);
    });
    results.push(result);
  }
  return results;
}

/** For `--resolve` after an earlier run that only replied. */
export async function resolveEarlierFixes(
  session: FixContext,
  skipped: readonly ThreadReplyResult[],
): Promise<ThreadReplyResult[]> {
  const { forge, request, options, threads } = session;
  const results: ThreadReplyResult[] = [];
  for (const thread of options.resolve ? fixedUnresolvedThreads(threads) : []) {
    if (skipped.some(({ id }) => id === shortThreadId(thread))) continue;
    const result = await answerThread(session, thread, async (done) => {
      done.replied = true;
      done.resolved = await forge.threads.resolve(request.number, thread);
    });
    results.push(result);
  }
  return results;
}

/** Claims no more than was checked. */
function replyText(
  { id, commits, note }: ThreadFix,
  { check, delivery }: FixState,
  isOvertaken: boolean,
): string {
  const doubts = [
    ...(check?.verified.includes(id) ? [] : ['It is not confirmed that this fully meets the comment.']),
    ...(isOvertaken ? ['It was made before the latest comment here.'] : []),
    ...(check?.tests === 'failed' ? ['The tests fail on this commit.'] : []),
    ...(check?.problems.some((text) => text.startsWith(TESTS_COULD_NOT_RUN))
      ? [`${TESTS_COULD_NOT_RUN}.`]
      : []),
  ];
  const where = commits.join(' and ');
  const opening = delivery?.separateRequest
    ? `A fix is proposed in ${delivery.separateRequest} (${where}).`
    : `${doubts.length === 0 ? FIXED_REPLY_PREFIX : 'Attempted in'} ${where}.`;
  return [opening, note.trim(), doubts.join(' ')].filter((part) => part !== '').join('\n\n');
}

async function answerThread(
  { project: { ui } }: FixContext,
  thread: ForgeThread,
  work: (done: ThreadReplyResult) => Promise<void>,
): Promise<ThreadReplyResult> {
  const result: ThreadReplyResult = {
    id: shortThreadId(thread),
    replied: false,
    resolved: false,
    error: null,
  };
  try {
    await ui.track(`Answer the thread at ${threadLocation(thread)}`, () => work(result));
    return result;
  } catch (error) {
    if (isInterruption(error)) throw error;
    ui.warn(
      `Thread ${result.id} could not be ${result.replied ? 'resolved' : 'answered'}: ${messageOf(error)}`,
    );
    return { ...result, error: messageOf(error) };
  }
}
