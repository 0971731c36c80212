// What the steps of one attempt at a job share.
import { describeTicketEnd, teamKeyOf, type Ticket } from '../../../core/contracts/index.ts';
import type { Project, TicketScope } from '../../../core/project/index.ts';
import { readTicket } from '../../../core/tickets/index.ts';
import { failed } from '../../../system/errors.ts';
import { formatCost } from '../../../system/text.ts';
import { chooseRepository } from '../../../workflows/start/start.ts';
import type { DispatchJob, JobReport } from '../job.ts';
import type { JobAttempt } from '../queues/queue.ts';
import type { JobComment } from './job-comment.ts';

export interface JobRun extends Pick<JobAttempt, 'log' | 'report'> {
  /** Where the job was queued, and so whose `dispatch` settings hold. */
  scope: TicketScope;
  /** The ticket's repository. */
  project: Project;
  /** As it was when the attempt began. */
  ticket: Ticket;
  job: DispatchJob;
  comment: JobComment;
  signal: AbortSignal;
}

const SMALLEST_BUDGET_USD = 0.01;

export async function openJobRun(
  scope: TicketScope,
  attempt: Omit<JobRun, 'scope' | 'project' | 'ticket'>,
): Promise<JobRun> {
  const ticket = await readTicket(scope, attempt.job.ticket);
  attempt.comment.placeOn(ticket);
  const ending = describeTicketEnd(ticket);
  if (ending !== null) throw failed('ticket_closed', `${ticket.id} ${ending}, and a job reopens nothing.`);
  const project = await openRepositoryOf(scope, attempt.job.ticket);
  attempt.comment.useSettingsOf(project);
  return { ...attempt, scope, project, ticket };
}

export function openRepositoryOf(scope: TicketScope, ticket: string): Promise<Project> {
  return chooseRepository(scope, { prefix: teamKeyOf(ticket), id: ticket, label: undefined });
}

/** Throws if nothing is left. The cost is stored with the branch, so no restart, retry or second job resets it. */
export function budgetLeft({ scope }: JobRun, { costUsd }: { costUsd: number }): number {
  const limit = scope.settings.dispatch.max_cost;
  if (limit - costUsd >= SMALLEST_BUDGET_USD) return limit - costUsd;
  const message = `Agents have cost ${formatCost(costUsd)} on this ticket, and the limit is $${limit}.`;
  throw failed('cost_limit', message, { hint: 'Raise dispatch.max_cost.' });
}

export async function enterStep(
  { report, comment }: JobRun,
  step: JobReport['step'],
  activity?: string,
): Promise<void> {
  await report({ step });
  await comment.show({ step, activity });
}
