// A job waits until the tickets that block its own are closed.
import { describeTicketEnd, openBlockersOf, type TicketStanding } from '../../core/contracts/index.ts';
import type { TicketScope } from '../../core/project/index.ts';
import { describeBlockers, readTicket } from '../../core/tickets/index.ts';
import { hasCode } from '../../system/errors.ts';
import type { DispatchJob, JobOutcome } from './job.ts';

/** The watch on tickets wakes a blocked job. It looks for itself this often, in case that cannot read its ticket. */
export const BLOCKED_CHECK_MS = 900_000;

/** Blockers hold up only the start: not a job that has begun, nor the answer to a reply or the upkeep of a draft. */
export async function findReasonToWait(scope: TicketScope, job: DispatchJob): Promise<JobOutcome | null> {
  if (job.step !== null || job.reply !== undefined || job.upkeep !== undefined) return null;
  try {
    return blockedOutcome(await readTicket(scope, job.ticket));
  } catch (error) {
    // A job may wait for weeks, and an outage in that time must not use up its attempts.
    if (hasCode(error, 'tracker_unavailable') && job.outcome?.code === 'blocked') return job.outcome;
    throw error;
  }
}

/** Null if nothing blocks the ticket, or there is no work on it to wait for. */
export function blockedOutcome(ticket: TicketStanding): JobOutcome | null {
  const blockers = openBlockersOf(ticket);
  if (blockers.length === 0 || describeTicketEnd(ticket) !== null) return null;
  const when = blockers.length === 1 ? 'that is' : 'those are';
  const message = `${ticket.id} is blocked by ${describeBlockers(blockers)}. The job starts once ${when} closed.`;
  return { code: 'blocked', message, url: null };
}

export function isJobBlocked({ status, outcome }: DispatchJob): boolean {
  return status === 'waiting' && outcome?.code === 'blocked';
}
