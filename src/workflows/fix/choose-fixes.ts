// Which of the triaged threads get a fix: `--apply`, or the user's answer.
import type { ForgeThread } from '../../core/contracts/index.ts';
import { threadTranscript } from '../../core/review/index.ts';
import type { ThreadFix } from '../../core/unfinished/index.ts';
import { refused } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { pickByIds } from './choose-threads.ts';
import { fixCommand, shortThreadId, type FixContext } from './context.ts';
import type { TriagedThread } from './triage-threads.ts';

export async function chooseFixes(context: FixContext): Promise<TriagedThread[]> {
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

export function pendingFix(
  { id, place, title, verdict, fix }: TriagedThread,
  threads: ForgeThread[],
): ThreadFix {
  const own = threads.filter((thread) => shortThreadId(thread) === id);
  const transcript = own.map(threadTranscript).join('\n');
  const valid = verdict === 'VALID';
  return { id, place, title, proposal: fix, valid, transcript, status: 'pending', note: '', commits: [] };
}
