import type { ForgeThread } from '../../core/contracts/index.ts';
import type { Step } from '../../core/operations/index.ts';
import {
  codeSpan,
  hasReplySince,
  lastReplyByWtx,
  threadLocation,
  modelTextToPost,
} from '../../core/review/index.ts';
import type { FixState, ThreadFix } from '../../core/unfinished/index.ts';
import { isInterruption, messageOf, WtxError } from '../../system/errors.ts';
import { plural, shellWord, singleLine } from '../../system/text.ts';
import { TESTS_COULD_NOT_RUN } from './check-fixes.ts';
import { committedFixes, fixCommand, isDelivered, shortThreadId, type FixContext } from './context.ts';
import type { ThreadReplyResult } from './result.ts';
import { threadSubject } from './subjects.ts';

/** How a reply starts when the fix is on the pull request's branch and passed its checks. */
const FIXED_IN = 'Fixed in';

export function replyStep(context: FixContext): Step {
  return {
    name: 'reply',
    title: `Reply on each fixed thread${resolvesThreads(context) ? ', and resolve it' : ''}`,
    ownsTerminal: true,
    applies: () => isDelivered(context),
    run: () => replyToFixedThreads(context),
  };
}

/** Posts the user's answers and the chosen replies to invalid threads. They wait for no fix, and resolve nothing. */
export function answerUnfixedStep(context: FixContext): Step {
  const { project, forge, request, options, state, decided } = context;
  for (const [id, body] of decided.answers) noteOwnAnswer(context, id, body);
  const replies = (state.unfixed ?? []).flatMap(({ id, reply }) => (reply ? [{ id, ...reply }] : []));
  const mayReply = project.dryRun && options.replyToInvalid === true && context.awaiting.length > 0;
  return {
    name: 'answer',
    title: 'Reply on the threads that get an answer in place of a fix',
    ownsTerminal: true,
    applies: () => replies.length > 0 || mayReply,
    run: async () => {
      for (const { id, body: text, byModel } of replies) {
        const thread = findThread(context, id);
        if (thread === undefined) continue;
        const body = byModel ? modelTextToPost(project.settings, withoutIds(context, text)) : text;
        const retry = byModel
          ? undefined
          : `To send it again: ${fixCommand(context, `--answer ${shellWord(`${id}=${text}`)}`)}`;
        const send = async (result: ThreadReplyResult): Promise<void> => {
          await forge.threads.reply(request.number, thread, { key: `answer ${text}`, body });
          result.replied = true;
        };
        await answerThread(context, thread, send, retry);
      }
    },
  };
}

/** Keeps the answer with the fixes, so that a rerun sends it and the summary lists it. */
function noteOwnAnswer(context: FixContext, id: string, body: string): void {
  const { state } = context;
  const thread = findThread(context, id);
  if (thread === undefined) return;
  const { kind, place, url, opening: title } = threadSubject(thread);
  const known = state.unfixed?.find((each) => each.id === id) ?? {
    id,
    kind,
    place,
    url,
    title,
    invalid: false,
  };
  const others = (state.unfixed ?? []).filter((each) => each !== known);
  state.unfixed = [...others, { ...known, reply: { body, byModel: false } }];
}

/** Agents know threads by IDs that no reader of the forge has seen, so an ID becomes its thread's place. */
function withoutIds({ state }: FixContext, text: string): string {
  const subjects = [...state.fixes, ...(state.unfixed ?? [])];
  return text.replace(/\b(?:(?:the )?(?:thread|check) )?`?([\da-f]{6})\b`?/gi, (whole, id: string) => {
    const subject = subjects.find((each) => each.id === id);
    if (subject === undefined) return whole;
    if (subject.kind === 'check') return codeSpan(subject.place);
    return subject.place === 'general' ? 'another comment' : `the comment on ${codeSpan(subject.place)}`;
  });
}

async function replyToFixedThreads(context: FixContext): Promise<void> {
  const { project, forge, request, state } = context;
  // The threads are read again, since people keep commenting while the fixes are made.
  let latest: ForgeThread[] | undefined;
  for (const fix of committedFixes(context)) {
    const thread = findThread(context, fix.id);
    // The fix is for a check, or the thread's author has deleted it.
    if (thread === undefined) continue;
    await answerThread(context, thread, async (result) => {
      latest ??= await forge.threads.list(request.number);
      const hasNewComment = latest.some((now) => now.id === thread.id && hasReplySince(now, fix.transcript));
      if (hasNewComment)
        project.ui.warn(`The thread at ${singleLine(fix.place)} has a comment that came after its fix.`);
      const text = replyText({ ...fix, note: withoutIds(context, fix.note) }, state, hasNewComment);
      const body = modelTextToPost(project.settings, text);
      await forge.threads.reply(request.number, thread, { key: `fix ${state.tip}`, body });
      result.replied = true;
      if (resolvesThreads(context) && body.startsWith(FIXED_IN))
        result.resolved = await forge.threads.resolve(request.number, thread);
    });
  }
}

/** For `--resolve` after an earlier run that only replied: the threads that end in wtx's own "Fixed in …". */
export function resolveEarlierStep(context: FixContext): Step {
  const { forge, request } = context;
  const fixed = context.threads.filter(
    (thread) => thread.state === 'unresolved' && lastReplyByWtx(thread)?.body.startsWith(FIXED_IN),
  );
  return {
    name: 'resolve',
    title: `Resolve ${plural(fixed.length, 'thread')} fixed earlier`,
    ownsTerminal: true,
    applies: () => resolvesThreads(context) && fixed.length > 0,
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

function findThread({ threads }: FixContext, shortId: string): ForgeThread | undefined {
  return threads.find((thread) => shortThreadId(thread) === shortId);
}

function resolvesThreads({ options, forge }: FixContext): boolean {
  return options.resolve === true && forge.threads.canResolve !== false;
}

export function warnIfCannotResolve({ project, options, forge, request }: FixContext): void {
  if (!options.resolve || forge.threads.canResolve !== false) return;
  const problem = `${forge.site.host} resolves threads only on its web pages, so wtx only replies.`;
  project.ui.warn(problem, `Resolve them at ${request.url}`);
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
  retryHint?: string,
): Promise<void> {
  const id = shortThreadId(thread);
  const result: ThreadReplyResult = { id, replied: false, resolved: false, error: null };
  try {
    await ui.track(`Answer the thread at ${threadLocation(thread)}`, () => answer(result));
  } catch (error) {
    if (isInterruption(error)) throw error;
    result.error = messageOf(error);
    const hint = error instanceof WtxError ? (error.hint ?? undefined) : undefined;
    ui.warn(
      `Thread ${id} could not be ${result.replied ? 'resolved' : 'answered'}: ${result.error}`,
      retryHint ?? hint,
    );
  }
  replies.push(result);
}
