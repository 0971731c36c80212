import { digest } from '../../system/digest.ts';
import { badUsage } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import type { Comment, Thread } from '../../core/contracts/forge-discussions.ts';
import type { Ui } from '../../core/ui/ui.ts';
import { FIX_LABEL } from '../review/report-markdown.ts';
import { placeOfThread } from '../../core/review/threads.ts';

const MOST_AT_ONCE = 25;

/** How a reply starts when the fix is on the request's branch and passed its checks. */
export const FIXED_IN = 'Fixed in';

/** Gravest last. */
const GRAVE_WORDS = [/\b(important|major|bug)\b/i, /\b(critical|blocker|security|vulnerab\w+)\b/i];
const LIGHT_WORDS = /^\W*(nit|nitpick|minor|optional)\b/i;

/** Short enough to type. Unlike a place in a list, it still means the same thread when others come and go. */
export function shortId(thread: Pick<Thread, 'id'>): string {
  return digest(thread.id).slice(0, 6);
}

/** The threads that still wait for a fix, the most pressing first. */
export function openThreads(threads: readonly Thread[]): Thread[] {
  const ownComments = threads.flatMap(({ comments }) => comments).filter(isOwn);
  const isWaiting = (thread: Thread): boolean => {
    const [first] = thread.comments;
    if (first === undefined || thread.state === 'resolved' || lastReply(thread) !== null) return false;
    if (thread.place === null && isOwn(first) && !isSummaryWithFindings(thread)) return false;
    // Where a comment takes no replies, the answer is a new comment that links to it.
    return !ownComments.some(({ body }) => body.startsWith(`> In reply to ${first.url}\n`));
  };
  return threads.filter(isWaiting).sort((a, b) => urgency(b) - urgency(a));
}

/** wtx's own general comments are replies and summaries. A summary may hold findings that have no thread. */
export function isSummaryWithFindings({ place, comments: [first] }: Thread): boolean {
  return place === null && first !== undefined && isOwn(first) && first.body.includes(FIX_LABEL);
}

/** Unresolved threads where the last word is wtx's own "Fixed in …". */
export function fixedThreads(threads: readonly Thread[]): Thread[] {
  return threads.filter(
    (thread) => thread.state === 'unresolved' && lastReply(thread)?.body.startsWith(FIXED_IN),
  );
}

export async function chooseThreads(ui: Ui, open: readonly Thread[], given?: string): Promise<Thread[]> {
  const choice = given ?? (open.length <= MOST_AT_ONCE ? 'all' : await askHowMany(ui, open.length));
  if (choice === 'all') return [...open];
  if (choice === 'top') return open.slice(0, MOST_AT_ONCE);
  if (choice !== null) return byIds(open, shortId, choice, '--threads takes top, all');
  const choices = open.map((thread) => ({ label: describeThread(thread), value: thread }));
  return ui.selectMany({ message: 'Which threads?', flag: '--threads', choices });
}

/** The items that a list of IDs, separated by commas, names. */
export function byIds<T>(items: readonly T[], idOf: (item: T) => string, list: string, usage: string): T[] {
  const ids = idsIn(list);
  const unknown = ids.find((id) => !items.some((item) => idOf(item) === id));
  if (unknown === undefined) return items.filter((item) => ids.includes(idOf(item)));
  throw badUsage('no_such_thread', `"${singleLine(unknown)}" is not the ID of a thread in hand.`, {
    hint: `${usage} or IDs separated by commas. To list them, run the same command with --dry-run`,
  });
}

export function idsIn(list: string): string[] {
  return list.split(',').map((id) => id.trim().toLowerCase());
}

export function describeThread(thread: Thread): string {
  const [first] = thread.comments;
  const words = singleLine(first?.body ?? '').slice(0, 80);
  return singleLine(`${shortId(thread)} ${placeOfThread(thread)} ${first?.author ?? ''}: ${words}`);
}

function askHowMany(ui: Ui, count: number): Promise<'top' | 'all' | null> {
  return ui.select<'top' | 'all' | null>({
    message: `There are ${count} unresolved threads. Which should be triaged?`,
    flag: '--threads',
    fallback: 'top',
    choices: [
      { label: `The top ${MOST_AT_ONCE}`, value: 'top' },
      { label: `All ${count}`, value: 'all' },
      { label: 'A selection', value: null },
    ],
  });
}

function isOwn({ mine, mark }: Comment): boolean {
  return mine && mark !== null;
}

function lastReply({ comments }: Thread): Comment | null {
  const last = comments.slice(1).at(-1);
  return last && isOwn(last) ? last : null;
}

/** By the gravity that its first line states, then current lines before others, then people before bots. */
function urgency({ comments: [first], place }: Thread): number {
  const opening = first?.body.trimStart().split('\n', 1)[0] ?? '';
  const gravity = LIGHT_WORDS.test(opening)
    ? -1
    : GRAVE_WORDS.findLastIndex((words) => words.test(opening)) + 1;
  return gravity * 4 + (place?.line ? 2 : 0) + (first?.bot ? 0 : 1);
}
