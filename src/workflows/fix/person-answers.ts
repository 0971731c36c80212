// What the person decides about the threads that get no fix by default: those that need them, and the invalid ones.
import { badUsage } from '../../system/errors.ts';
import { shellWord, singleLine } from '../../system/text.ts';
import { pickByIds } from './choose-threads.ts';
import { fixCommand, shortThreadId, type FixContext, type FixOptions } from './context.ts';
import type { TriagedThread } from './triage-threads.ts';

/** Texts by the ID of their thread or check. */
export interface PersonAnswers {
  /** The person's own replies. */
  answers: Map<string, string>;
  /** What the fixer is to do. */
  instructions: Map<string, string>;
}

const ID_AND_TEXT = /^\s*([\da-f]{6})\s*=(.*)$/is;

/** Reads `--answer` and `--instruct`, each of which is `<ID>=<text>`. */
export function parsePersonAnswers({ answers = [], instructions = [] }: FixOptions): PersonAnswers {
  const parse = (flag: string, given: readonly string[]): Map<string, string> => {
    const texts = new Map<string, string>();
    for (const each of given) {
      const [, id = '', text = ''] = ID_AND_TEXT.exec(each) ?? [];
      if (text.trim() === '') {
        throw badUsage(
          'bad_usage',
          `${flag} takes an ID and a text, as in ${flag} 3fa2c1="Keep the old name".`,
          {
            hint: 'To list the IDs, run wt fix with --dry-run',
          },
        );
      }
      if (texts.has(id.toLowerCase())) throw badUsage('bad_usage', `${flag} names ${id} twice.`);
      texts.set(id.toLowerCase(), text.trim());
    }
    return texts;
  };
  return { answers: parse('--answer', answers), instructions: parse('--instruct', instructions) };
}

/** Any thread can be answered, so that the same command also works once its answer is there. */
export function checkAnsweredThreadsExist({ threads, decided }: FixContext): void {
  for (const id of decided.answers.keys())
    pickByIds(threads, shortThreadId, id, '--answer takes <ID>=<text>');
}

/** Asks about each thread or check that needs a person, unless flags have said what to do. */
export async function askAboutUndecided(context: FixContext): Promise<void> {
  const { project, options, triaged, decided } = context;
  if (!project.ui.interactive || project.assumeYes || options.apply !== undefined) return;
  const isOpen = ({ id, verdict }: TriagedThread): boolean =>
    verdict === 'NEEDS_HUMAN' && !decided.answers.has(id) && !decided.instructions.has(id);
  for (const subject of triaged.filter(isOpen)) {
    const choice = await askHowToDecide(context, subject);
    if (choice === 'leave-all') return;
    if (choice === 'leave') continue;
    const question =
      choice === 'answers'
        ? { message: `Your reply to ${singleLine(subject.author)}:`, flag: '--answer' }
        : { message: 'What should be done?', flag: '--instruct' };
    const text = (await project.ui.input(question)).trim();
    if (text !== '') decided[choice].set(subject.id, text);
  }
}

function askHowToDecide(
  { project, triaged }: FixContext,
  { id, kind, place, title, reason }: TriagedThread,
): Promise<keyof PersonAnswers | 'leave' | 'leave-all'> {
  const isLast = triaged.findLast(({ verdict }) => verdict === 'NEEDS_HUMAN')?.id === id;
  const reply = {
    label: 'Reply on the thread',
    value: 'answers',
    description: `--answer ${id}=<text>`,
  } as const;
  return project.ui.select({
    message: singleLine(`${place} needs you: ${title}`),
    details: [singleLine(`Why: ${reason}`)],
    flag: '--answer',
    choices: [
      { label: 'Leave it for now', value: 'leave' },
      ...(kind === 'thread' ? [reply] : []),
      { label: 'Say how to fix it', value: 'instructions', description: `--instruct ${id}=<text>` },
      ...(isLast ? [] : [{ label: 'Leave this one and the rest', value: 'leave-all' } as const]),
    ],
  });
}

/** For a run that ends early. What the person typed is stored only with the first commit, so until then it is shown. */
export function showUnsavedAnswers(context: FixContext): void {
  const { project, state, decided, replies } = context;
  if (!project.ui.interactive || state.branch !== null) return;
  const unsent = [...decided.answers].filter(([id]) => !replies.some((each) => each.id === id));
  const flags = [
    ...unsent.map(([id, text]) => `--answer ${shellWord(`${id}=${text}`)}`),
    ...[...decided.instructions].map(([id, text]) => `--instruct ${shellWord(`${id}=${text}`)}`),
  ];
  if (flags.length > 0)
    project.ui.note(`To give the same answers again: ${fixCommand(context, flags.join(' '))}`);
}

/** The replies to post on invalid threads, by ID. Thanks and status reports have none. `--yes` posts none. */
export async function chooseRepliesToInvalid(
  { project: { ui, assumeYes }, options, decided }: FixContext,
  unfixed: readonly TriagedThread[],
): Promise<Map<string, string>> {
  const offered = unfixed.filter(
    ({ id, kind, verdict, reply }) =>
      kind === 'thread' && verdict === 'INVALID' && reply.trim() !== '' && !decided.answers.has(id),
  );
  if (options.replyToInvalid) return new Map(offered.map(({ id, reply }) => [id, reply]));
  const replies = new Map<string, string>();
  if (!ui.interactive || assumeYes || options.apply !== undefined) return replies;
  for (const { id, place, author, reply } of offered) {
    const choice = await ui.select({
      message: singleLine(`Post this reply to ${author} at ${place}?`),
      details: [singleLine(`Reply: ${reply}`)],
      flag: '--reply-invalid',
      // An Enter that was typed ahead must post nothing.
      choices: [
        { label: 'No', value: 'no' },
        { label: 'Yes', value: 'yes' },
        { label: 'Edit it, then post it', value: 'edit' },
      ],
    });
    if (choice === 'no') continue;
    const text = choice === 'edit' ? await ui.edit(reply, '.md') : reply;
    if (text.trim() !== '') replies.set(id, text.trim());
  }
  return replies;
}
