// Keeps unfinished jobs in step with their tickets. It goes by how each ticket stands now, so a missed event costs nothing.
import { hostname } from 'node:os';
import {
  describeTicketEnd,
  mentionsTicket,
  type TicketStanding,
  type TrackerBoard,
} from '../../core/contracts/index.ts';
import type { TicketScope } from '../../core/project/index.ts';
import {
  isOwnMove,
  readTicket,
  unlessUnknownTicket,
  withEmptyTicketCache,
} from '../../core/tickets/index.ts';
import { singleLine } from '../../system/text.ts';
import { blockedOutcome, isJobBlocked } from './blockers.ts';
import { findBoard, type DispatchContext } from './dispatch-context.ts';
import { isJobFinished, isStateAfterJob, type DispatchJob } from './job.ts';
import { stopJobs } from './stop-jobs.ts';
import { jobKindForState } from './triggers/queue-job.ts';

/**
 * Stops the jobs of tickets that have ended, follows changes of priority, and wakes jobs whose blockers have changed.
 * With `changed`, it looks only at jobs that this ticket can affect. While the tracker is down, it throws, and the jobs continue.
 */
export async function watchTickets(
  dispatch: DispatchContext,
  changed?: { ticket: string; isDeleted: boolean },
): Promise<void> {
  const jobs = (await dispatch.queue.list()).filter(
    (job) => !isJobFinished(job) && isAffected(job, changed?.ticket),
  );
  if (jobs.length === 0) return;
  const board = await findBoard(dispatch);
  const tickets = [...new Set(jobs.map(({ ticket }) => ticket))];
  const standings = (await board?.standingsOf?.(tickets)) ?? [];
  for (const id of tickets) {
    const standing = standings.find((each) => each.id === id) ?? (await readStanding(dispatch, id));
    // Reading took time, in which a job may have ended.
    const current = await dispatch.queue.list(id);
    const open = current.filter((job) => !isJobFinished(job) && jobs.some((seen) => seen.id === job.id));
    if (standing !== null) await followTicket(dispatch, board, standing, open);
    else if (changed?.isDeleted && changed.ticket === id) await stopJobs(dispatch, open, `${id} is deleted.`);
  }
}

function isAffected(job: DispatchJob, changed: string | undefined): boolean {
  if (changed === undefined || job.ticket === changed) return true;
  return isJobBlocked(job) && mentionsTicket(job.outcome?.message ?? '', changed);
}

/** A ticket that cannot be found may only be hidden from this sign-in, so it takes a webhook to say that it is deleted. */
function readStanding(scope: TicketScope, id: string): Promise<TicketStanding | null> {
  return unlessUnknownTicket(readTicket(withEmptyTicketCache(scope), id));
}

async function followTicket(
  dispatch: DispatchContext,
  board: TrackerBoard | null,
  ticket: TicketStanding,
  jobs: readonly DispatchJob[],
): Promise<void> {
  const ending = describeTicketEnd(ticket);
  const isMovedByWtx = async (): Promise<boolean> =>
    board !== null && isOwnMove(await board.lastMove({ ...ticket, updatedAt: new Date().toISOString() }));
  if (ending !== null) {
    // A job's own last step may close the ticket, through `ship.linear_status`.
    const mayHaveClosedIt = (job: DispatchJob): boolean => job.status === 'running' && job.step === 'commit';
    const isByJob =
      jobs.some((job) => mayHaveClosedIt(job) && runsElsewhere(job)) ||
      (jobs.some(mayHaveClosedIt) && (await isMovedByWtx()));
    if (!isByJob) await stopJobs(dispatch, jobs, singleLine(`${ticket.id} ${ending}.`));
    return;
  }
  const left = jobs.filter((job) => hasLeftItsState(dispatch, ticket, job));
  if (left.length > 0 && !jobs.some(runsElsewhere) && !(await isMovedByWtx()))
    return stopJobs(dispatch, left, singleLine(`${ticket.id} was moved to ${ticket.state.name}.`));

  for (const job of jobs) {
    if (job.priority !== ticket.priority) await dispatch.queue.setPriority(job.id, ticket.priority);
    if (isJobBlocked(job) && blockedOutcome(ticket)?.message !== job.outcome?.message)
      await dispatch.queue.wake(job.id);
  }
}

/** wtx knows its own moves only on the machine that made them, so such a job is left to its own worker's watch. */
function runsElsewhere({ status, worker }: DispatchJob): boolean {
  return status === 'running' && worker !== hostname();
}

/**
 * Only a job that a move started belongs to a state. A ticket that moves on to Build, or to a state that jobs move
 * tickets to, has not been taken away from its job.
 */
function hasLeftItsState(
  { settings }: DispatchContext,
  { state }: TicketStanding,
  job: DispatchJob,
): boolean {
  if (!settings.dispatch.stop_when_moved_out || job.movedAt === null || job.session !== undefined)
    return false;
  const kind = jobKindForState(settings.dispatch, state.name);
  return kind !== job.kind && kind !== 'build' && !isStateAfterJob(settings, state.name);
}
