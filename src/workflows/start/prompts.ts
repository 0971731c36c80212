import { fenceUntrusted, UNTRUSTED_NOTICE } from '../../core/agents/untrusted-text.ts';
import { PLAN_FILE, readPlan } from '../../core/agents/plan.ts';
import { readTask } from '../../core/agents/task.ts';
import { FAILURES_FILE, FEEDBACK_FILE, TICKET_FILE } from '../../core/agents/file-names.ts';
import { readAgentFile } from './agent-files.ts';
import type { TicketWorktree } from './context.ts';

/** Four parts of this size still fit in the 128 KiB that Linux allows one argument. */
const LONGEST_PART_BYTES = 28_000;

const CONVENTIONS = 'Follow CLAUDE.md and AGENTS.md where the repository has them.';

export interface PlanRevision {
  plan: string;
  /** From the person at the terminal. */
  feedback: string;
}

export async function plannerPrompt(site: TicketWorktree, revision?: PlanRevision): Promise<string> {
  return paragraphs(
    `Plan the implementation of ${site.worktree.ticket}. Another agent will carry the plan out, with only the ticket ` +
      'and your plan to go by, after a person has approved it.',
    `Explore the code first, and change nothing. ${CONVENTIONS} Plan the smallest change that meets the whole ` +
      'ticket, its comments included. Name real files and functions. Keep each task small enough to check by itself, ' +
      'in the order of doing, with its tests. Committing, pushing and manual testing are not tasks.',
    ...(await ticketBackground(site)),
    revision && `This is the plan so far:\n${fenceUntrusted('plan', revision.plan)}`,
    revision &&
      `The person who approves it asks for this. Return the whole plan, revised:\n${revision.feedback}`,
  );
}

export async function openingPrompt(site: TicketWorktree, isHeadless: boolean): Promise<string> {
  const plan = await readPlan(site.worktree.path);
  return paragraphs(
    `Implement ${site.worktree.ticket} in this worktree. ${CONVENTIONS}`,
    plan &&
      `A person has approved the plan in ${PLAN_FILE}. Work through its tasks in order, and tick each one in that ` +
        'file ("- [x]") as soon as it is done. If a task proves wrong, leave it open and say why.',
    ...rules(site, isHeadless),
    ...(await ticketBackground(site)),
    plan && quoteOrPointTo('The plan', PLAN_FILE, fenceUntrusted('plan', plan.markdown)),
    await lastFailures(site),
  );
}

export async function resumingPrompt(site: TicketWorktree, isHeadless: boolean): Promise<string> {
  const hasPlan = (await readPlan(site.worktree.path)) !== null;
  return paragraphs(
    `Go on with ${site.worktree.ticket} from where it stands. The ticket is in ${TICKET_FILE}, and may have new comments.`,
    hasPlan && `Do the open tasks in ${PLAN_FILE}, and tick each one there when it is done.`,
    ...rules(site, isHeadless),
    UNTRUSTED_NOTICE,
    await lastFailures(site),
  );
}

function rules({ project }: TicketWorktree, isHeadless: boolean): string[] {
  const gates = project.settings.workflow.quality_gates.flat();
  return [
    'Leave your changes uncommitted, and do not push: `wt commit` checks and commits them later. End by saying how ' +
      'a person can try the change. The `wtx` MCP server reads other tickets.',
    gates.length === 0
      ? ''
      : `When you stop, wtx runs these itself, and they must pass:\n${gates.join('\n')}`,
    isHeadless ? 'Nobody is watching, so ask nothing. A command that needs permission will be denied.' : '',
  ];
}

async function ticketBackground(site: TicketWorktree): Promise<(string | null)[]> {
  const [task, ticket, feedback] = await Promise.all([
    readTask(site.project.repo, site.worktree.branch),
    readAgentFile(site, TICKET_FILE),
    readAgentFile(site, FEEDBACK_FILE),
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

async function lastFailures(site: TicketWorktree): Promise<string | null> {
  const found = await readAgentFile(site, FAILURES_FILE);
  return (
    found &&
    quoteOrPointTo('wtx checked the work, and it is not finished. What to mend', FAILURES_FILE, found)
  );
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
