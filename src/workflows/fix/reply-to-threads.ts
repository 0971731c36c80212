import type { ForgeThread } from '../../core/contracts/index.ts';
import type { Step } from '../../core/operations/index.ts';
import { hasReplySince, lastReplyByWtx, threadLocation } from '../../core/review/index.ts';
import { deleteFixState, type FixState, type ThreadFix } from '../../core/unfinished/index.ts';
import { isInterruption, messageOf } from '../../system/errors.ts';
import { plural, singleLine } from '../../system/text.ts';
import { TESTS_COULD_NOT_RUN } from './check-fixes.ts';
import { committedFixes, shortThreadId, type FixContext } from './context.ts';
import { deleteFixBranch } from './fix-branch.ts';
import { hasFixesToPush } from './push-fixes.ts';
import type { ThreadReplyResult } from './result.ts';

/** How a reply starts when the fix is on the pull request's branch and passed its checks. */
const FIXED_IN = 'Fixed in';

/** The last reply ends the work, and deletes what was stored for it. Until then, a rerun sends the missing ones. */
export function replyStep(context: FixContext): Step {
  const { project, request, options, state } = context;
  return {
    name: 'reply',
    title: `Reply on each fixed thread${options.resolve ? ', and resolve it' : ''}`,
    ownsTerminal: true,
    applies: () => state.delivery !== null || (project.dryRun && hasFixesToPush(context)),
    run: async () => {
      await replyToFixedThreads(context);
      if (context.replies.some(({ error }) => error !== null)) return;
      if (!state.delivery?.separateRequest) await deleteFixBranch(context);
      await deleteFixState(project.repo, request.number);
    },
  };
}

async function replyToFixedThreads(context: FixContext): Promise<void> {
  const { project, forge, request, options, state } = context;
  // The threads are read again, since people keep commenting while the fixes are made.
  let latest: ForgeThread[] | undefined;
  for (const fix of committedFixes(context)) {
    const thread = context.threads.find((each) => shortThreadId(each) === fix.id);
    // The thread's author has deleted it.
    if (thread === undefined) continue;
    await answerThread(context, thread, async (result) => {
      latest ??= await forge.threads.list(request.number);
      const hasNewComment = latest.some((now) => now.id === thread.id && hasReplySince(now, fix.transcript));
      if (hasNewComment)
        project.ui.warn(`The thread at ${singleLine(fix.place)} has a comment that came after its fix.`);
      const body = replyText(fix, state, hasNewComment);
      await forge.threads.reply(request.number, thread, { key: `fix ${state.tip}`, body });
      result.replied = true;
      if (options.resolve && body.startsWith(FIXED_IN))
        result.resolved = await forge.threads.resolve(request.number, thread);
    });
  }
}

/** For `--resolve` after an earlier run that only replied: the threads that end in wtx's own "Fixed in …". */
export function resolveEarlierStep(context: FixContext): Step {
  const { forge, request, options } = context;
  const fixed = context.threads.filter(
    (thread) => thread.state === 'unresolved' && lastReplyByWtx(thread)?.body.startsWith(FIXED_IN),
  );
  return {
    name: 'resolve',
    title: `Resolve ${plural(fixed.length, 'thread')} fixed earlier`,
    ownsTerminal: true,
    applies: () => options.resolve === true && fixed.length > 0,
    run: async () => {
      for (const thread of fixed) {
        if (context.replies.some(({ id }) => id === shortThreadId(thread))) continue;
        await answerThread(context, thread, async (result) => {
          result.replied = true;
          result.resolved = await forge.threads.resolve(request.number, thread);
        });
      }
    },
  };
}

/** Claims no more than was checked. */
function replyText(fix: ThreadFix, { check, delivery }: FixState, hasNewComment: boolean): string {
  const doubts = [
    !check?.verified.includes(fix.id) && 'It is not confirmed that this fully meets the comment.',
    hasNewComment && 'It was made before the latest comment here.',
    check?.tests === 'failed' && 'The tests fail on this commit.',
    check?.problems.some((text) => text.startsWith(TESTS_COULD_NOT_RUN)) && `${TESTS_COULD_NOT_RUN}.`,
  ].filter(Boolean);
  const commits = fix.commits.join(' and ');
  const opening = delivery?.separateRequest
    ? `A fix is proposed in ${delivery.separateRequest} (${commits}).`
    : `${doubts.length === 0 ? FIXED_IN : 'Attempted in'} ${commits}.`;
  return [opening, fix.note.trim(), doubts.join(' ')].filter((part) => part !== '').join('\n\n');
}

/** Adds the outcome to the context. A failure is only a warning, so that the other threads are still answered. */
async function answerThread(
  { project: { ui }, replies }: FixContext,
  thread: ForgeThread,
  answer: (result: ThreadReplyResult) => Promise<void>,
): Promise<void> {
  const id = shortThreadId(thread);
  const result: ThreadReplyResult = { id, replied: false, resolved: false, error: null };
  try {
    await ui.track(`Answer the thread at ${threadLocation(thread)}`, () => answer(result));
  } catch (error) {
    if (isInterruption(error)) throw error;
    result.error = messageOf(error);
    ui.warn(`Thread ${id} could not be ${result.replied ? 'resolved' : 'answered'}: ${result.error}`);
  }
  replies.push(result);
}
