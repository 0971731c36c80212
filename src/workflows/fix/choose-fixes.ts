// Which of the triaged threads and checks get a fix: `--apply`, or the user's answer.
import type { ThreadFix } from '../../core/unfinished/index.ts';
import { refused } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { pickByIds } from './choose-threads.ts';
import { fixCommand, type FixContext } from './context.ts';
import type { FixSubject } from './subjects.ts';
import { splitByKind, type TriagedThread } from './triage-threads.ts';

/** Whatever the user has given an instruction for is fixed, and what they have only answered is not. */
export async function chooseFixes(context: FixContext): Promise<TriagedThread[]> {
  const { answers, instructions } = context.decided;
  const chosen = await chooseAmong(
    context,
    context.triaged.filter(({ id }) => !answers.has(id) && !instructions.has(id)),
  );
  return context.triaged.filter((each) => instructions.has(each.id) || chosen.includes(each));
}

async function chooseAmong(context: FixContext, triaged: TriagedThread[]): Promise<TriagedThread[]> {
  const { project, options, decided } = context;
  const valid = triaged.filter(({ verdict }) => verdict === 'VALID');
  const all = triaged.filter(({ verdict }) => verdict !== 'INVALID');
  const given = options.apply ?? (project.assumeYes || all.length === 0 ? 'valid' : undefined);
  const hasOwnWishes = decided.answers.size + decided.instructions.size > 0 || options.replyToInvalid;
  // A script that only answers or instructs has made its choice.
  if (given === undefined && hasOwnWishes && !project.ui.interactive) return [];
  const choice = given ?? (await askWhatToFix(context, valid.length, all.length));
  if (choice === 'valid') return valid;
  if (choice === 'all') return all;
  if (choice === 'none') return [];
  if (choice !== null)
    return pickByIds(
      context.triaged,
      ({ id }) => id,
      choice,
      '--apply takes valid, all, none or IDs separated by commas',
    );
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
      data: splitByKind(context.triaged),
      hint: `--apply takes valid, all, or IDs separated by commas: ${fixCommand(context, '--apply valid')}`,
    });
  }
  const choices = [
    ...(valid > 0 ? [{ label: `All valid ones (${valid})`, value: 'valid' }] : []),
    { label: 'A selection', value: null },
    ...(all > valid ? [{ label: `All, including those that need a person (${all})`, value: 'all' }] : []),
    { label: context.decided.instructions.size > 0 ? 'No others' : 'None', value: 'none' },
  ];
  return ui.select<string | null>({ message: 'What should be fixed?', flag: '--apply', choices });
}

export function pendingFix(
  { id, kind, place, url, title, verdict, fix }: TriagedThread,
  subjects: readonly FixSubject[],
  instruction?: string,
): ThreadFix {
  const transcript = subjects.find((subject) => subject.id === id)?.transcript ?? '';
  const chosen = { id, kind, place, url, title, proposal: fix, instruction, valid: verdict === 'VALID' };
  return { ...chosen, transcript, status: 'pending', note: '', commits: [] };
}
