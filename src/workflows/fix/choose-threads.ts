// Which unresolved threads a run takes up, and in which order: the ranking, and `--threads`.
import type { ForgeThread } from '../../core/contracts/index.ts';
import { threadLocation } from '../../core/review/index.ts';
import { badUsage } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { parseThreadIds, shortThreadId, type FixContext } from './context.ts';

/** With more threads than this, the user chooses which to take. */
const TOP_THREADS = 25;
/** Most severe last. */
const SEVERE_WORDS = [/\b(important|major|bug)\b/i, /\b(critical|blocker|security|vulnerab\w+)\b/i];
const MINOR_WORDS = /^\W*(nit|nitpick|minor|optional)\b/i;

export async function chooseThreads(
  { project, options }: FixContext,
  open: ForgeThread[],
): Promise<ForgeThread[]> {
  const ask = (): Promise<string | null> =>
    project.ui.select({
      message: `There are ${open.length} unresolved threads. Which should be triaged?`,
      flag: '--threads',
      fallback: 'top',
      choices: [
        { label: `The top ${TOP_THREADS}`, value: 'top' },
        { label: `All ${open.length}`, value: 'all' },
        { label: 'A selection', value: null },
      ],
    });
  const choice = options.threads ?? (open.length <= TOP_THREADS ? 'all' : await ask());
  if (choice === 'all') return open;
  if (choice === 'top') return open.slice(0, TOP_THREADS);
  if (choice !== null)
    return pickByIds(
      open,
      shortThreadId,
      choice,
      '--threads takes top, all, none or IDs separated by commas',
    );
  const choices = open.map((thread) => ({ label: describeThread(thread), value: thread }));
  return project.ui.selectMany({ message: 'Which threads?', flag: '--threads', choices });
}

export function pickByIds<T>(
  items: readonly T[],
  idOf: (item: T) => string,
  list: string,
  usage: string,
): T[] {
  const ids = parseThreadIds(list);
  const unknown = ids.find((id) => !items.some((item) => idOf(item) === id));
  if (unknown === undefined) return items.filter((item) => ids.includes(idOf(item)));
  throw badUsage(
    'no_such_thread',
    `"${singleLine(unknown)}" is not the ID of a thread or a check in this run.`,
    {
      hint: `${usage}. To list the IDs, run the same command with --dry-run`,
    },
  );
}

export function describeThread(thread: ForgeThread): string {
  const [first] = thread.comments;
  const words = singleLine(first?.body ?? '').slice(0, 80);
  return singleLine(`${shortThreadId(thread)} ${threadLocation(thread)} ${first?.author ?? ''}: ${words}`);
}

/** Ranks by the severity that the first line states, then current lines before others, then people before bots. */
export function threadUrgency({ comments: [first], place }: ForgeThread): number {
  const opening = first?.body.trimStart().split('\n', 1)[0] ?? '';
  const severity = SEVERE_WORDS.findLastIndex((words) => words.test(opening)) + 1;
  return (MINOR_WORDS.test(opening) ? -1 : severity) * 4 + (place?.line ? 2 : 0) + (first?.bot ? 0 : 1);
}
