// An agent's questions: kept with the task, and put to the person at the terminal or else on the ticket.
import {
  notifyPerson,
  publicAgentText,
  readTask,
  safeAgentText,
  updateTask,
  type Task,
} from '../../core/agents/index.ts';
import { DISPATCH_COMMENT_HEADING, type Ticket } from '../../core/contracts/index.ts';
import { maskSecrets } from '../../core/secrets/index.ts';
import { AGENT_COMMENT_HEADINGS, isCommentByPerson, writeToTicket } from '../../core/tickets/index.ts';
import { DISPATCH_JOB_VARIABLE } from '../../core/worktrees/index.ts';
import { digest, stableUuid } from '../../system/digest.ts';
import { paused } from '../../system/errors.ts';
import { plural, singleLine } from '../../system/text.ts';
import { currentStage, type StartContext } from './context.ts';
import { takeReply } from './replies.ts';

type OpenQuestion = NonNullable<Task['question']>;

const MOST_QUESTIONS = 10;
const LONGEST_QUESTION = 1000;

/** `message` is what the agent said besides, such as how far it has come. */
export async function recordQuestions(
  { project, worktree, ticket }: StartContext,
  questions: readonly string[],
  message = '',
): Promise<void> {
  const clean = (text: string): Promise<string> =>
    maskSecrets(singleLine(safeAgentText(text, { longest: LONGEST_QUESTION })));
  const items = await Promise.all(questions.slice(0, MOST_QUESTIONS).map(clean));
  const preamble = await publicAgentText(message);
  const ticketDigest = ticket && digestOfPeoplesText(ticket);
  await updateTask(project.repo, worktree.branch, ({ messages = [] }) => ({
    question: {
      commentId: stableUuid(
        'questions',
        worktree.ticket,
        ticketDigest ?? '',
        String(messages.length),
        ...items,
      ),
      preamble,
      items,
      ticketDigest,
    },
    messages: [...messages, { kind: 'questions', text: preamble }],
  }));
}

export async function forgetQuestions({ project, worktree }: StartContext): Promise<void> {
  if ((await readTask(project.repo, worktree.branch))?.question !== undefined)
    await updateTask(project.repo, worktree.branch, () => ({ question: undefined }));
}

/** Null once people have added to the ticket, since that may be the answer. Until then, a run would only ask again. */
export async function findUnansweredQuestion(context: StartContext): Promise<OpenQuestion | null> {
  const { project, worktree, ticket, options } = context;
  if (project.dryRun && options.reply !== undefined) return null;
  const { question } = (await readTask(project.repo, worktree.branch)) ?? {};
  return question && (ticket === null || question.ticketDigest === digestOfPeoplesText(ticket))
    ? question
    : null;
}

/** For a planner that has asked before writing any plan. */
export async function answerPlanner(context: StartContext): Promise<boolean> {
  const isPlanning = context.options.launch && (await currentStage(context)) === 'planning';
  return isPlanning && getAnswer(context, { mayAsk: true });
}

/** False if no question waits. Otherwise it takes the answer of the person at the terminal, or throws `needs_input`. */
export async function getAnswer(context: StartContext, { mayAsk }: { mayAsk: boolean }): Promise<boolean> {
  const { ui, assumeYes } = context.project;
  const question = await findUnansweredQuestion(context);
  if (question === null) return false;
  if (mayAsk && ui.interactive && !assumeYes && !context.project.dryRun) {
    ui.show(
      [`The planner needs to know more about ${context.worktree.ticket}.`, ...numbered(question)].join('\n'),
    );
    const text = await ui.input({
      message: 'Your answer (Enter to ask on the ticket):',
      flag: '--reply <text>',
    });
    if (text.trim() !== '') {
      await takeReply(context, { text });
      return true;
    }
  }
  await postQuestions(context, question);
  const id = context.worktree.ticket;
  throw paused('needs_input', `The agent of ${id} has ${plural(question.items.length, 'question')}.`, {
    details: [
      ...(question.preamble === '' ? [] : [...question.preamble.split('\n'), '']),
      ...numbered(question),
    ],
    hint: `Answer on the ticket and run the same command again, or answer here: wt start ${id} --reply "<answer>"`,
  });
}

/** In a job, the agent's words follow the job's own comment. Otherwise they go under the plan. */
export function jobThreadOf({ ticket }: StartContext): string | undefined {
  if (process.env[DISPATCH_JOB_VARIABLE] === undefined) return undefined;
  return ticket?.comments.findLast(({ body }) => body.startsWith(DISPATCH_COMMENT_HEADING))?.id;
}

async function postQuestions(context: StartContext, question: OpenQuestion): Promise<void> {
  const { project, worktree, ticket, options } = context;
  if (project.dryRun || ticket?.comments.some(({ id }) => id === question.commentId)) return;
  const isInJob = process.env[DISPATCH_JOB_VARIABLE] !== undefined;
  const howToAnswer = isInJob
    ? 'Reply here, and the work resumes by itself.'
    : `Reply here. The work resumes when somebody runs \`wt start ${worktree.ticket}\`.`;
  const blocks = [
    AGENT_COMMENT_HEADINGS.questions,
    question.preamble,
    numbered(question).join('\n'),
    howToAnswer,
  ];
  const task = await readTask(project.repo, worktree.branch);
  const parentId = jobThreadOf(context) ?? task?.planCommentId ?? undefined;
  // A job moves the ticket itself, as it ends.
  const name = isInJob ? null : project.settings.ticket_states.needs_input;
  await writeToTicket(project, worktree.ticket, {
    change: name === null ? undefined : { state: { name } },
    comments: [{ id: question.commentId, body: blocks.filter(Boolean).join('\n\n'), parentId }],
  });
  if (options.mode === 'headless')
    await notifyPerson(project, worktree, { event: 'question', message: question.items.join(' ') });
}

function numbered({ items }: OpenQuestion): string[] {
  return items.map((item, index) => `${index + 1}. ${item}`);
}

/** "Yes" is no feedback, but it can be an answer, so every comment of a person's counts. */
function digestOfPeoplesText({ title, description, comments }: Ticket): string {
  return digest(title, description, ...comments.filter(isCommentByPerson).map(({ body }) => body));
}
