import { digest } from '../../system/digest.ts';
import { badUsage } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import type { ForgeComment, ForgeThread } from '../../core/contracts/forge-discussions.ts';
import type { Ui } from '../../core/ui/ui.ts';
import { FIX_LABEL } from '../review/report-markdown.ts';
import { threadLocation } from '../../core/review/threads.ts';

const MAX_THREADS_PER_RUN = 25;

/** How a reply starts when the fix is on the request's branch and passed its checks. */
export const FIXED_REPLY_PREFIX = 'Fixed in';

/** Gravest last. */
const SEVERE_WORDS = [/\b(important|major|bug)\b/i, /\b(critical|blocker|security|vulnerab\w+)\b/i];
const MINOR_WORDS = /^\W*(nit|nitpick|minor|optional)\b/i;

/** Short enough to type. Unlike a place in a list, it still means the same thread when others come and go. */
export function shortThreadId(thread: Pick<ForgeThread, 'id'>): string {
  return digest(thread.id).slice(0, 6);
}

/** The threads that still wait for a fix, the most pressing first. */
export function threadsAwaitingFix(threads: readonly ForgeThread[]): ForgeThread[] {
  const ownComments = threads.flatMap(({ comments }) => comments).filter(isPostedByWtx);
  const isWaiting = (thread: ForgeThread): boolean => {
    const [first] = thread.comments;
    if (first === undefined || thread.state === 'resolved' || endingReplyByWtx(thread) !== null) return false;
    if (thread.place === null && isPostedByWtx(first) && !isSummaryWithFindings(thread)) return false;
    // Where a comment takes no replies, the answer is a new comment that links to it.
    return !ownComments.some(({ body }) => body.startsWith(`> In reply to ${first.url}\n`));
  };
  return threads.filter(isWaiting).sort((a, b) => urgency(b) - urgency(a));
}

/** wtx's own general comments are replies and summaries. A summary may hold findings that have no thread. */
export function isSummaryWithFindings({ place, comments: [first] }: ForgeThread): boolean {
  return place === null && first !== undefined && isPostedByWtx(first) && first.body.includes(FIX_LABEL);
}

/** Unresolved threads where the last word is wtx's own "Fixed in …". */
export function fixedUnresolvedThreads(threads: readonly ForgeThread[]): ForgeThread[] {
  return threads.filter(
    (thread) =>
      thread.state === 'unresolved' && endingReplyByWtx(thread)?.body.startsWith(FIXED_REPLY_PREFIX),
  );
}

export async function chooseThreads(
  ui: Ui,
  open: readonly ForgeThread[],
  given?: string,
): Promise<ForgeThread[]> {
  const choice = given ?? (open.length <= MAX_THREADS_PER_RUN ? 'all' : await askHowMany(ui, open.length));
  if (choice === 'all') return [...open];
  if (choice === 'top') return open.slice(0, MAX_THREADS_PER_RUN);
  if (choice !== null) return pickByThreadIds(open, shortThreadId, choice, '--threads takes top, all');
  const choices = open.map((thread) => ({ label: describeThread(thread), value: thread }));
  return ui.selectMany({ message: 'Which threads?', flag: '--threads', choices });
}

/** The items that a list of IDs, separated by commas, names. */
export function pickByThreadIds<T>(
  items: readonly T[],
  idOf: (item: T) => string,
  list: string,
  usage: string,
): T[] {
  const ids = parseThreadIds(list);
  const unknown = ids.find((id) => !items.some((item) => idOf(item) === id));
  if (unknown === undefined) return items.filter((item) => ids.includes(idOf(item)));
  throw badUsage('no_such_thread', `"${singleLine(unknown)}" is not the ID of a thread in hand.`, {
    hint: `${usage} or IDs separated by commas. To list them, run the same command with --dry-run`,
  });
}

export function parseThreadIds(list: string): string[] {
  return list.split(',').map((id) => id.trim().toLowerCase());
}

export function describeThread(thread: ForgeThread): string {
  const [first] = thread.comments;
  const words = singleLine(first?.body ?? '').slice(0, 80);
  return singleLine(`${shortThreadId(thread)} ${threadLocation(thread)} ${first?.author ?? ''}: ${words}`);
}

function askHowMany(ui: Ui, count: number): Promise<'top' | 'all' | null> {
  return ui.select<'top' | 'all' | null>({
    message: `There are ${count} unresolved threads. Which should be triaged?`,
    flag: '--threads',
    fallback: 'top',
    choices: [
      { label: `The top ${MAX_THREADS_PER_RUN}`, value: 'top' },
      { label: `All ${count}`, value: 'all' },
      { label: 'A selection', value: null },
    ],
  });
}

function isPostedByWtx({ mine, mark }: ForgeComment): boolean {
  return mine && mark !== null;
}

function endingReplyByWtx({ comments }: ForgeThread): ForgeComment | null {
  const last = comments.slice(1).at(-1);
  return last && isPostedByWtx(last) ? last : null;
}

/** By the gravity that its first line states, then current lines before others, then people before bots. */
function urgency({ comments: [first], place }: ForgeThread): number {
  const opening = first?.body.trimStart().split('\n', 1)[0] ?? '';
  const gravity = MINOR_WORDS.test(opening)
    ? -1
    : SEVERE_WORDS.findLastIndex((words) => words.test(opening)) + 1;
  return gravity * 4 + (place?.line ? 2 : 0) + (first?.bot ? 0 : 1);
}
