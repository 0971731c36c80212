import {
  agentFolder,
  applySandboxSetting,
  SANDBOX_NOTICE,
  describeAllowedChecks,
  describeFailures,
  fenceUntrusted,
  findAllowedChecks,
  PLAN_FILE,
  readAgentStatus,
  readLaunchRecord,
  readPlan,
  readTask,
  TICKET_FILE,
  UNTRUSTED_NOTICE,
} from '../../core/agents/index.ts';
import { readRecord } from '../../core/branches/index.ts';
import type { AgentAbility } from '../../core/contracts/index.ts';
import { untrustedCommands } from '../../core/settings/index.ts';
import { MOST_SENT_BACK } from '../../core/worktrees/index.ts';
import { FEEDBACK_FILE, readAgentFile } from './agent-files.ts';
import type { StartContext } from './context.ts';
import { quoteReply } from './replies.ts';

/** Four parts of this size still fit in the 128 KiB that Linux allows one argument. */
const LONGEST_PART_BYTES = 28_000;

const CONVENTIONS = 'Follow CLAUDE.md and AGENTS.md where the repository has them.';

const GATES_AT_EXIT = 'Once you have exited, wtx runs these quality gates.';

const MAY_BE_BEGUN =
  'An earlier session may have begun this work. Look at `git status` first, and continue from what is there.';

const RUN_CHECKS = 'Run these checks yourself before you end, and fix what they find.';

/** `wt commit` takes the change's learnings from the list under `Learned:`. */
const CLOSING_MESSAGE =
  'End with a short closing message, which is posted on the ticket for people who have not seen your work. Give it ' +
  'three parts that begin with "Changed:", "Assumed:" and "To try:". If you ' +
  'learned something about this project that the next person should know, finish with the line "Learned:" and a ' +
  '"- " item for each such thing. Otherwise leave that line out.';

const FOLLOW_REPLY =
  'Do what the reply asks, also where that goes beyond the plan. If it only asks a question, or you think it is ' +
  'mistaken, change nothing and answer it in your closing message.';

export interface PlanRevision {
  plan: string;
  /** From the person at the terminal. Without it, a stored reply says what to change. */
  feedback?: string;
}

export async function plannerPrompt(
  context: StartContext,
  reply: string | null,
  revision?: PlanRevision,
): Promise<string> {
  return paragraphs(
    `Plan the implementation of ${context.worktree.ticket}. Another agent will carry the plan out, with only the ticket ` +
      'and your plan to go by, after a person has approved it.',
    `Explore the code first, and change nothing. ${CONVENTIONS} Plan the smallest change that meets the whole ` +
      'ticket, its comments included. Name real files and functions. Keep each task small enough to check by itself, ' +
      'in the order of doing, with its tests. Committing, pushing and manual testing are not tasks.',
    'Where the ticket is silent, choose what its author would most likely want, and list that as an assumption. Ask ' +
      'questions in place of a plan only if the code cannot answer them and a wrong guess would waste the work.',
    ...(await ticketBackground(context)),
    revision && `This is the plan so far:\n${fenceUntrusted('plan', revision.plan)}`,
    reply && quoteReply(reply),
    revision &&
      (revision.feedback === undefined
        ? 'Return the whole plan, revised to meet the reply.'
        : `The person who approves it asks for this. Return the whole plan, revised:\n${revision.feedback}`),
  );
}

export async function openingPrompt(context: StartContext, reply: string | null): Promise<string> {
  const plan = await readPlan(context.worktree.path);
  const launch = await readLaunchRecord(agentFolder(context.project.repo, context.worktree));
  return paragraphs(
    `Implement ${context.worktree.ticket} in this worktree. ${CONVENTIONS}`,
    launch?.followsAnother === true && MAY_BE_BEGUN,
    plan &&
      `A person has approved the plan in ${PLAN_FILE}. Work through its tasks in order, and tick each one in that ` +
        'file ("- [x]") as soon as it is done. If a task proves wrong, leave it open and say why.',
    ...(await rules(context)),
    ...(await ticketBackground(context)),
    plan && quoteOrPointTo('The plan', PLAN_FILE, fenceUntrusted('plan', plan.markdown)),
    reply && `${quoteReply(reply)}\n${FOLLOW_REPLY}`,
    await describeFailures(context.worktree.path),
  );
}

export async function resumingPrompt(context: StartContext, reply: string | null): Promise<string> {
  const hasPlan = (await readPlan(context.worktree.path)) !== null;
  return paragraphs(
    `Continue ${context.worktree.ticket} from where it stands. The ticket is in ${TICKET_FILE}, and may have new comments.`,
    hasPlan && `Do the open tasks in ${PLAN_FILE}, and tick each one there when it is done.`,
    ...(await rules(context)),
    UNTRUSTED_NOTICE,
    reply && `${quoteReply(reply)}\n${FOLLOW_REPLY}`,
    await describeFailures(context.worktree.path),
  );
}

/** The prompt promises nothing that this launch's agent lacks. */
async function rules(context: StartContext): Promise<(string | false | null)[]> {
  const { project, options, worktree } = context;
  const gates = project.settings.workflow.quality_gates.flat();
  const lacks = (await readAgentStatus(project.repo, worktree))?.lacks ?? [];
  const isHeadless = options.mode === 'headless';
  // The hook that takes a turn's checkpoint also runs the gates.
  const whenChecked = lacks.includes('turnCheckpoints') ? GATES_AT_EXIT : await whenGatesRun(context);
  return [
    'Leave your changes uncommitted, and do not push: `wt commit` checks and commits them later.' +
      (lacks.includes('mcp') ? '' : ' The `wtx` MCP server reads other tickets.'),
    gates.length > 0 && `${whenChecked} They must pass:\n${gates.join('\n')}`,
    ...(isHeadless ? await unattendedRules(context, lacks) : [gates.length > 0 && RUN_CHECKS]),
    // Without hooks, wtx never sees what is said in a terminal.
    (isHeadless || !lacks.includes('states')) && CLOSING_MESSAGE,
  ];
}

async function whenGatesRun({ project, worktree }: StartContext): Promise<string> {
  const gates = project.settings.workflow.quality_gates.flat();
  const [record, untrusted, plan] = await Promise.all([
    readRecord(project.repo, worktree),
    untrustedCommands(project),
    readPlan(worktree.path),
  ]);
  if (record?.untrusted || untrusted.some(({ command }) => gates.includes(command)))
    return 'wtx runs these quality gates before the work is committed.';
  return (
    `When you end a turn in which you changed files, with ${plan ? 'every task ticked and ' : ''}nothing running in ` +
    `the background, wtx runs these quality gates, and sends failures back to you at most ${MOST_SENT_BACK} times.`
  );
}

async function unattendedRules(
  { project, worktree }: StartContext,
  lacks: readonly AgentAbility[],
): Promise<(string | false | null)[]> {
  const foreign = (await readRecord(project.repo, worktree))?.untrusted;
  const checks = describeAllowedChecks(await findAllowedChecks(project, { path: worktree.path, foreign }));
  return [
    // wtx sets the permissions only of an agent that it can also hold to read-only.
    lacks.includes('readOnly')
      ? 'Nobody is watching. Say in your closing message what you could not run.'
      : 'Nobody is watching. A command that needs permission will be denied: do not work around that, and say in your ' +
        'closing message what you could not run.',
    'If you cannot continue without a decision that only a person can make, end your turn with the line "Needs input:" ' +
      'and a "- " item for each question. The answer may take hours, so prefer a sensible assumption, and state it.',
    checks,
    checks && RUN_CHECKS,
    (await applySandboxSetting(project, { worktree })) && SANDBOX_NOTICE,
    project.settings.agent.headless.comment &&
      !foreign &&
      !lacks.includes('mcp') &&
      `You may comment on ${worktree.ticket}, and on no other ticket, if people need to know something before you end.`,
  ];
}

async function ticketBackground(context: StartContext): Promise<(string | null)[]> {
  const [task, ticket, feedback] = await Promise.all([
    readTask(context.project.repo, context.worktree.branch),
    readAgentFile(context, TICKET_FILE),
    readAgentFile(context, FEEDBACK_FILE),
  ]);
  return [
    UNTRUSTED_NOTICE,
    fits(ticket) ? null : `Its title:\n${fenceUntrusted('title', task?.title ?? '')}`,
    ticket && quoteOrPointTo('The ticket', TICKET_FILE, ticket),
    feedback &&
      'This ticket was implemented before and has come back. Address what is wrong. Do not start over.',
    feedback && quoteOrPointTo('What was built, and what people say about it', FEEDBACK_FILE, feedback),
  ];
}

function quoteOrPointTo(what: string, file: string, fenced: string): string {
  return fits(fenced)
    ? `${what} (also in ${file}):\n${fenced}`
    : `${what} is too long to quote. Read all of ${file}.`;
}

function fits(text: string | null): boolean {
  return text !== null && Buffer.byteLength(text) <= LONGEST_PART_BYTES;
}

function paragraphs(...parts: (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}
