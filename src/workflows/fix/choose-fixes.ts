// From a pull request's unresolved threads to the fixes that the user wants: `--threads`, the triage, and `--apply`.
import { requireAgent } from '../../core/agents/index.ts';
import type { ForgeThread } from '../../core/contracts/index.ts';
import type { Step } from '../../core/operations/index.ts';
import { threadLocation, threadTranscript } from '../../core/review/index.ts';
import type { ThreadFix } from '../../core/unfinished/index.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { plural, singleLine } from '../../system/text.ts';
import { fixCommand, parseThreadIds, shortThreadId, type FixContext } from './context.ts';
import { triageThreads, type TriagedThread } from './triage-threads.ts';

const MAX_THREADS_PER_RUN = 25;
/** Most severe last. */
const SEVERE_WORDS = [/\b(important|major|bug)\b/i, /\b(critical|blocker|security|vulnerab\w+)\b/i];
const MINOR_WORDS = /^\W*(nit|nitpick|minor|optional)\b/i;

export function triageStep(context: FixContext): Step {
  const { project, options } = context;
  const open = context.awaiting.toSorted((a, b) => urgency(b) - urgency(a));
  const applies = context.state.fixes.length === 0 && open.length > 0;
  // A dry run is how a user learns the IDs that `--threads` takes.
  if (applies && project.dryRun) project.ui.show(open.map(describeThread).join('\n'));
  return {
    name: 'triage',
    title: `Triage up to ${plural(open.length, 'unresolved thread')}`,
    ownsTerminal: true,
    applies: () => applies,
    run: async () => {
      const threads = await chooseThreads(context, open);
      if (threads.length === 0) return;
      if (threads.length < open.length) {
        const leftOut = plural(open.length - threads.length, 'unresolved thread');
        const hint = `To take them all: ${fixCommand(context, '--threads all')}`;
        project.ui.warn(`This run leaves out ${leftOut}.`, hint);
      }
      await requireAgent(project);
      context.triaged = await triageThreads(context, threads);
      options.showTriage?.(context.triaged);
      context.state.fixes = (await chooseFixes(context)).map((chosen) => pendingFix(chosen, threads));
    },
  };
}

async function chooseThreads({ project, options }: FixContext, open: ForgeThread[]): Promise<ForgeThread[]> {
  const ask = (): Promise<string | null> =>
    project.ui.select({
      message: `There are ${open.length} unresolved threads. Which should be triaged?`,
      flag: '--threads',
      fallback: 'top',
      choices: [
        { label: `The top ${MAX_THREADS_PER_RUN}`, value: 'top' },
        { label: `All ${open.length}`, value: 'all' },
        { label: 'A selection', value: null },
      ],
    });
  const choice = options.threads ?? (open.length <= MAX_THREADS_PER_RUN ? 'all' : await ask());
  if (choice === 'all') return open;
  if (choice === 'top') return open.slice(0, MAX_THREADS_PER_RUN);
  if (choice !== null) return pickByIds(open, shortThreadId, choice, '--threads takes top, all');
  const choices = open.map((thread) => ({ label: describeThread(thread), value: thread }));
  return project.ui.selectMany({ message: 'Which threads?', flag: '--threads', choices });
}

async function chooseFixes(context: FixContext): Promise<TriagedThread[]> {
  const { project, options, triaged } = context;
  const valid = triaged.filter(({ verdict }) => verdict === 'VALID');
  const all = triaged.filter(({ verdict }) => verdict !== 'INVALID');
  const given = options.apply ?? (project.assumeYes || all.length === 0 ? 'valid' : undefined);
  const choice = given ?? (await askWhatToFix(context, valid.length, all.length));
  if (choice === 'valid') return valid;
  if (choice === 'all') return all;
  if (choice === 'none') return [];
  if (choice !== null) return pickByIds(triaged, ({ id }) => id, choice, '--apply takes valid, all, none');
  const choices = triaged.map((thread) => ({
    label: singleLine(`${thread.id} ${thread.verdict} ${thread.place} ${thread.title}`),
    value: thread,
    checked: thread.verdict === 'VALID',
  }));
  return project.ui.selectMany({ message: 'Which should be fixed?', flag: '--apply', choices });
}

function askWhatToFix(context: FixContext, valid: number, all: number): Promise<string | null> {
  const { ui } = context.project;
  if (!ui.interactive) {
    throw refused('answer_needed', 'Nothing is changed until you choose what to fix.', {
      data: { threads: context.triaged },
      hint: `--apply takes valid, all, or IDs separated by commas: ${fixCommand(context, '--apply valid')}`,
    });
  }
  const choices = [
    ...(valid > 0 ? [{ label: `All valid ones (${valid})`, value: 'valid' }] : []),
    { label: 'A selection', value: null },
    ...(all > valid ? [{ label: `All, including those that need a person (${all})`, value: 'all' }] : []),
    { label: 'Cancel', value: 'none' },
  ];
  return ui.select<string | null>({ message: 'What should be fixed?', flag: '--apply', choices });
}

function pickByIds<T>(items: readonly T[], idOf: (item: T) => string, list: string, usage: string): T[] {
  const ids = parseThreadIds(list);
  const unknown = ids.find((id) => !items.some((item) => idOf(item) === id));
  if (unknown === undefined) return items.filter((item) => ids.includes(idOf(item)));
  throw badUsage('no_such_thread', `"${singleLine(unknown)}" is not the ID of a thread in this run.`, {
    hint: `${usage} or IDs separated by commas. To list them, run the same command with --dry-run`,
  });
}

function pendingFix({ id, place, title, verdict, fix }: TriagedThread, threads: ForgeThread[]): ThreadFix {
  const own = threads.filter((thread) => shortThreadId(thread) === id);
  const transcript = own.map(threadTranscript).join('\n');
  const valid = verdict === 'VALID';
  return { id, place, title, proposal: fix, valid, transcript, status: 'pending', note: '', commits: [] };
}

function describeThread(thread: ForgeThread): string {
  const [first] = thread.comments;
  const words = singleLine(first?.body ?? '').slice(0, 80);
  return singleLine(`${shortThreadId(thread)} ${threadLocation(thread)} ${first?.author ?? ''}: ${words}`);
}

/** Ranks by the severity that the first line states, then current lines before others, then people before bots. */
function urgency({ comments: [first], place }: ForgeThread): number {
  const opening = first?.body.trimStart().split('\n', 1)[0] ?? '';
  const severity = SEVERE_WORDS.findLastIndex((words) => words.test(opening)) + 1;
  return (MINOR_WORDS.test(opening) ? -1 : severity) * 4 + (place?.line ? 2 : 0) + (first?.bot ? 0 : 1);
}
