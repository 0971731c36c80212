import { describeDeniedCall, type PlanTask } from '../../../core/agents/index.ts';
import {
  DISPATCH_COMMENT_HEADING,
  describeTicketEnd,
  type Ticket,
  type TicketChange,
} from '../../../core/contracts/index.ts';
import type { Project, TicketScope } from '../../../core/project/index.ts';
import type { Settings } from '../../../core/settings/index.ts';
import {
  findPostedPlan,
  isPlanComment,
  tryReadTicket,
  withEmptyTicketCache,
  writeToTicket,
} from '../../../core/tickets/index.ts';
import type { DeniedCall } from '../../../system/denied-calls.ts';
import { stableUuid } from '../../../system/digest.ts';
import { isInterruption, messageOf } from '../../../system/errors.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import { joinTruncated, plural, printable, singleLine } from '../../../system/text.ts';
import type { DispatchJob, JobOutcome, JobReport } from '../job.ts';
import { JobPanel } from '../job-panel.ts';

/** How a job that did not fail has ended, for the queue and for the people on the ticket. */
export interface JobResult {
  outcome: JobOutcome;
  /** `done` is only for work that this job did. */
  ending: 'done' | 'ready_to_try' | 'answered' | 'needs_input' | 'nothing_new';
  /** Replaces the outcome's message on the ticket. As Markdown. */
  text?: string;
  /** A gate's output, the open tasks, a log. */
  details?: readonly string[];
  /** What a person who has only the ticket can do now. */
  advice: string;
  /** The plan, the closing message or the questions. They have comments of their own, which the agent panel does not show. */
  agentText?: string | null;
  /** Who has written feedback that no agent has read. */
  unreadFrom?: readonly string[];
}

export interface AttemptSummary extends Partial<JobResult> {
  status: 'done' | 'failed' | 'cancelled' | 'again' | 'paused';
  outcome: JobOutcome;
  /** An error's hint, which takes a shell to follow. */
  hint?: string | null;
}

interface JobProgress {
  step: JobReport['step'];
  /** Shown in place of the step's name. */
  activity?: string;
  tasks: readonly PlanTask[];
}

const STEPS = { plan: 'Planning', implement: 'Implementing', commit: 'Checking and committing' };
export const NEEDS_INPUT_LABEL = '**Needs input.**';
const LABELS = {
  done: '**Done.**',
  ready_to_try: '**Waiting for a test.**',
  answered: '**Answered.**',
  needs_input: NEEDS_INPUT_LABEL,
  nothing_new: '**Nothing new.**',
  failed: '**Failed.**',
  cancelled: '**Stopped.**',
  again: '**Will try again.**',
  paused: '**Paused.**',
};
const MOST_DETAILS = 40;
const LONGEST_DETAIL = 300;
const LONGEST_DENIAL = 700;

/** A job's one comment on its ticket. Every attempt, on any machine, rewrites the same one. */
export class JobComment {
  private progress: JobProgress = { step: null, tasks: [] };
  private parentId: string | undefined;
  private project: Project | undefined;
  private agentWords = '';
  private shown = '';
  private readonly denied = new Set<string>();
  private readonly panel: JobPanel;

  constructor(
    private readonly scope: TicketScope,
    private readonly job: DispatchJob,
  ) {
    this.panel = new JobPanel(scope, job);
  }

  /** The comment goes in the thread of the reply that the job is for, or else under the plan. */
  placeOn(ticket: Ticket): void {
    // A comment in a session's thread would reach wtx as one more prompt.
    const isPrompt = this.job.movedAt !== null;
    const reply = isPrompt ? undefined : ticket.comments.find(({ id }) => id === this.job.reply?.id);
    const plan =
      findPostedPlan(ticket) ??
      ticket.comments.findLast(({ body }) => this.job.upkeep && isPlanComment(body));
    this.parentId = (reply ?? plan)?.id;
  }

  /** The repository's settings name the states that the job's end moves the ticket to. */
  useSettingsOf(project: Project): void {
    this.project = project;
  }

  /** For a failure to quote. */
  addAgentWords(text: string): void {
    this.agentWords = text;
  }

  /** They appear when the comment is next written. */
  addDeniedCalls(calls: readonly DeniedCall[]): void {
    for (const { message, hint } of calls.map(describeDeniedCall)) this.denied.add(`${message}\n  ${hint}`);
  }

  async show(changes: Partial<JobProgress>): Promise<void> {
    this.progress = { ...this.progress, ...changes };
    const { step, activity, tasks } = this.progress;
    const done = tasks.filter((task) => task.done).length;
    const count = tasks.length > 0 ? ` ${done} of ${tasks.length} tasks done.` : '';
    const doing = `${activity ?? STEPS[step ?? 'plan']}…`;
    await this.write([`**${doing}**${count}`]);
    await this.panel.show(doing, tasks);
  }

  async end(summary: AttemptSummary): Promise<void> {
    const { status, outcome, ending = status, text, details = [], agentText, unreadFrom = [] } = summary;
    const opening = `${outcome.code === 'blocked' ? '**Waiting.**' : LABELS[ending]} ${text ?? outcome.message}`;
    const quote =
      status === 'failed' &&
      this.agentWords !== '' &&
      `The agent said:\n\n${this.agentWords.replace(/^/gm, '> ')}`;
    const unread =
      unreadFrom.length > 0 &&
      `No agent has read the latest from ${joinTruncated(unreadFrom)} yet, so this does not cover it.`;
    // The open tasks are in the checklist already.
    const output = outcome.code === 'tasks_open' && this.progress.tasks.length > 0 ? '' : codeBlock(details);
    const rest = [output, quote, unread, summary.advice ?? adviceAfter(summary)];
    await this.write([opening, ...rest], this.noteForOperator(summary), await this.moveAfter(summary));
    await this.panel.end({ status, outcome }, [opening, agentText, ...rest].filter(Boolean).join('\n\n'));
  }

  private noteForOperator({ status, hint }: AttemptSummary): string {
    if (status !== 'failed' && status !== 'cancelled') return '';
    // A job has no command that a person could run again.
    const advice = hint && !hint.includes('same command') ? ` ${singleLine(hint)} ·` : '';
    return `${advice} \`wt dispatch retry ${this.job.ticket}\` ·`;
  }

  private async moveAfter(summary: AttemptSummary): Promise<TicketChange | undefined> {
    const scope = this.project ?? this.scope;
    const name = stateAfter(summary, scope.settings.ticket_states);
    if (name === null) return undefined;
    const ticket = await tryReadTicket(withEmptyTicketCache(scope), this.job.ticket);
    if (ticket !== null && describeTicketEnd(ticket) !== null) return undefined;
    // A ticket that cannot be read may have been closed, and a job reopens nothing.
    return { state: { name }, forwardOnly: ticket === null };
  }

  /** A comment that cannot be written gets a warning, and never fails the job. */
  private async write(
    blocks: readonly (string | false)[],
    forOperator = '',
    change?: TicketChange,
  ): Promise<void> {
    const { id, ticket, createdAt } = this.job;
    const tasks = this.progress.tasks.map(({ text, done }) => `- [${done ? 'x' : ' '}] ${singleLine(text)}`);
    const parts = [
      DISPATCH_COMMENT_HEADING,
      ...blocks,
      ...deniedBlocks([...this.denied]),
      tasks.join('\n'),
      `_For whoever runs wtx:_${forOperator} \`wt dispatch logs ${id}\``,
    ];
    const body = printable(hideSecrets(parts.filter(Boolean).join('\n\n')));
    if (body === this.shown) return;
    this.shown = body;
    const comment = { id: stableUuid('dispatch', id, createdAt), body, parentId: this.parentId };
    try {
      await writeToTicket(this.scope, ticket, { change, comments: [comment] });
    } catch (error) {
      if (!isInterruption(error)) this.scope.ui.warn(`Could not tell ${ticket}: ${messageOf(error)}`);
    }
  }
}

function adviceAfter({ status, outcome: { code } }: AttemptSummary): string {
  if (status !== 'failed' && status !== 'cancelled') return '';
  if (code.startsWith('ticket_')) return 'To resume, reopen the ticket and reply here.';
  if (code === 'cost_limit')
    return 'The work so far is kept. Ask whoever runs wtx to raise the limit, then reply here to resume.';
  const reopen = status === 'cancelled' ? ' If the ticket is closed, reopen it first.' : '';
  return `The work so far is kept. To resume, reply here with "try again", or with what to do differently.${reopen}`;
}

function stateAfter(
  { status, ending, outcome }: AttemptSummary,
  states: Settings['ticket_states'],
): string | null {
  if (status === 'failed') return states.failed;
  if (ending === 'needs_input') return states.needs_input;
  const hasWorkToShow = ['awaiting_user_test', 'committed', 'in_review'].includes(outcome.code);
  return status === 'done' && hasWorkToShow ? states.review : null;
}

function deniedBlocks(denied: readonly string[]): string[] {
  if (denied.length === 0) return [];
  const shown = denied.slice(0, MOST_DETAILS / 2);
  const rest = denied.length > shown.length ? " The job's log has them all." : '';
  return [`**${plural(denied.length, 'call')} denied.**${rest}`, codeBlock(shown, LONGEST_DENIAL)];
}

/** The fence is longer than any run of backticks in the text, so the text cannot close the block. */
function codeBlock(details: readonly string[], longest = LONGEST_DETAIL): string {
  const lines = hideSecrets(details.join('\n')).split('\n').slice(-MOST_DETAILS);
  const text = printable(lines.map((line) => line.slice(0, longest)).join('\n')).trim();
  const fence = '`'.repeat(Math.max(2, ...(text.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return text === '' ? '' : `${fence}\n${text}\n${fence}`;
}
