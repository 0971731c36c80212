import { describeDeniedCall, type PlanTask } from '../../../core/agents/index.ts';
import { DISPATCH_COMMENT_HEADING, type Ticket } from '../../../core/contracts/index.ts';
import type { TicketScope } from '../../../core/project/index.ts';
import { findPostedPlan, writeToTicket } from '../../../core/tickets/index.ts';
import type { DeniedCall } from '../../../system/denied-calls.ts';
import { stableUuid } from '../../../system/digest.ts';
import { isInterruption, messageOf } from '../../../system/errors.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import { plural, printable, singleLine } from '../../../system/text.ts';
import type { DispatchJob, JobOutcome, JobReport } from '../job.ts';
import { JobPanel } from '../job-panel.ts';

export interface AttemptSummary {
  status: 'done' | 'failed' | 'cancelled' | 'again' | 'paused';
  outcome: JobOutcome;
  /** A gate's output, the open tasks, what to do next. */
  details?: readonly string[];
}

interface JobProgress {
  step: JobReport['step'];
  tasks: readonly PlanTask[];
}

const STEPS = { plan: 'Planning', implement: 'Implementing', commit: 'Checking and committing' };
const ENDINGS = {
  done: 'Done.',
  failed: 'Failed.',
  cancelled: 'Stopped.',
  again: 'Will try again.',
  paused: 'Paused.',
};
const MOST_DETAILS = 40;
const LONGEST_DETAIL = 300;
const LONGEST_DENIAL = 700;

/** A job's one comment on its ticket. Every attempt, on any machine, rewrites the same one. */
export class JobComment {
  private progress: JobProgress = { step: null, tasks: [] };
  private parentId: string | undefined;
  private shown = '';
  private readonly denied = new Set<string>();
  private readonly panel: JobPanel;

  constructor(
    private readonly scope: TicketScope,
    private readonly job: DispatchJob,
  ) {
    this.panel = new JobPanel(scope, job);
  }

  replyTo(ticket: Ticket): void {
    this.parentId = findPostedPlan(ticket)?.id;
  }

  /** They appear when the comment is next written. */
  addDeniedCalls(calls: readonly DeniedCall[]): void {
    for (const { message, hint } of calls.map(describeDeniedCall)) this.denied.add(`${message}\n  ${hint}`);
  }

  async show(changes: Partial<JobProgress>): Promise<void> {
    this.progress = { ...this.progress, ...changes };
    const { step, tasks } = this.progress;
    const done = tasks.filter((task) => task.done).length;
    const count = tasks.length > 0 ? ` ${done} of ${tasks.length} tasks done.` : '';
    await this.write([`**${STEPS[step ?? 'plan']}…**${count}`]);
    await this.panel.show(`${STEPS[step ?? 'plan']}…`, tasks);
  }

  async end({ status, outcome, details = [] }: AttemptSummary): Promise<void> {
    const advice = `To resume, move the ticket out and in again, or run \`wt dispatch retry ${this.job.ticket}\`.`;
    const retry = status === 'failed' || status === 'cancelled' ? advice : '';
    const blocks = [`**${ENDINGS[status]}** ${outcome.message}`, codeBlock(details)];
    await this.write([...blocks, retry]);
    await this.panel.end({ status, outcome }, blocks.filter(Boolean).join('\n\n'));
  }

  /** A comment that cannot be written gets a warning, and never fails the job. */
  private async write(blocks: readonly string[]): Promise<void> {
    const { id, ticket, createdAt } = this.job;
    const tasks = this.progress.tasks.map(({ text, done }) => `- [${done ? 'x' : ' '}] ${singleLine(text)}`);
    const parts = [
      DISPATCH_COMMENT_HEADING,
      ...blocks,
      ...deniedBlocks([...this.denied]),
      tasks.join('\n'),
      `Job \`${id}\``,
    ];
    const body = printable(hideSecrets(parts.filter(Boolean).join('\n\n')));
    if (body === this.shown) return;
    this.shown = body;
    const comment = { id: stableUuid('dispatch', id, createdAt), body, parentId: this.parentId };
    try {
      await writeToTicket(this.scope, ticket, { comments: [comment] });
    } catch (error) {
      if (!isInterruption(error)) this.scope.ui.warn(`Could not tell ${ticket}: ${messageOf(error)}`);
    }
  }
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
