// A pull request's threads, as `review` writes them and `fix` reads them.
import { singleLine } from '../../system/text.ts';
import type { ForgeComment, ForgeThread } from '../contracts/index.ts';

/** A pasted log can be far longer than anything said about it. */
const MAX_COMMENT_LENGTH = 12_000;

/** Marks a finding that a review's summary writes out in full, because it has no thread of its own. */
const FIX_LABEL = '**Fix:**';

/** The threads that still wait for a fix. */
export function threadsAwaitingFix(threads: readonly ForgeThread[]): ForgeThread[] {
  const ownComments = threads.flatMap(({ comments }) => comments).filter(isPostedByWtx);
  return threads.filter((thread) => {
    const [first] = thread.comments;
    if (first === undefined || thread.state === 'resolved' || lastReplyByWtx(thread) !== null) return false;
    if (thread.place === null && isPostedByWtx(first) && !isSummaryWithFindings(thread)) return false;
    // Where a comment takes no replies, the answer is a new comment that links to it.
    return !ownComments.some(({ body }) => body.startsWith(`> In reply to ${first.url}\n`));
  });
}

/** wtx's own general comments are replies and summaries. A summary may hold findings that have no thread. */
export function isSummaryWithFindings({ place, comments: [first] }: ForgeThread): boolean {
  return place === null && first !== undefined && isPostedByWtx(first) && first.body.includes(FIX_LABEL);
}

export function isPostedByWtx({ mine, mark }: ForgeComment): boolean {
  return mine && mark !== null;
}

/** The thread's last reply, if wtx posted it. */
export function lastReplyByWtx({ comments }: ForgeThread): ForgeComment | null {
  const last = comments.slice(1).at(-1);
  return last && isPostedByWtx(last) ? last : null;
}

export function threadLocation({ place }: Pick<ForgeThread, 'place'>): string {
  if (place === null) return 'general';
  if (place.line === null) return `${place.path} (outdated, or the whole file)`;
  return `${place.path}:${place.line}${place.side === 'old' ? ' (removed line)' : ''}`;
}

/** A whole conversation for a prompt. It is outside text. */
export function threadTranscript(thread: ForgeThread): string {
  const state = thread.state === 'plain' ? 'a comment' : thread.state;
  return [`--- ${threadLocation(thread)}: ${state}`, ...thread.comments.map(quoteComment)].join('\n');
}

export function hasTruncatedComment({ comments }: ForgeThread): boolean {
  return comments.some(({ body }) => body.length > MAX_COMMENT_LENGTH);
}

/** Whether someone has replied since the transcript was made. wtx's own replies do not count. */
export function hasReplySince({ comments }: ForgeThread, transcript: string): boolean {
  return comments
    .slice(1)
    .some((reply) => !isPostedByWtx(reply) && !transcript.includes(quoteComment(reply)));
}

/** A Markdown code span for a comment. No backtick in the text can end it. */
export function codeSpan(text: string): string {
  const longest = Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const [ticks, gap] = ['`'.repeat(longest + 1), longest > 0 ? ' ' : ''];
  return `${ticks}${gap}${singleLine(text)}${gap}${ticks}`;
}

function quoteComment({ author, bot, body }: ForgeComment): string {
  const ending = body.length > MAX_COMMENT_LENGTH ? '\n(cut short)' : '';
  return `${author}${bot ? ' (a bot)' : ''} wrote:\n${body.slice(0, MAX_COMMENT_LENGTH)}${ending}`;
}
