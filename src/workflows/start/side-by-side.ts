import pLimit from 'p-limit';
import type { WtxError } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { approvePlan } from './approve-plan.ts';
import type { TicketAssignment } from './look-up-ticket.ts';
import { implementTicket } from './implement.ts';
import { openTicketWorktree, planTicket } from './planning-steps.ts';
import {
  isTicketFailure,
  NOT_STARTED,
  buildStartResult,
  withStartResult,
  type StartSeveralResult,
  type TicketStartResult,
} from './result.ts';
import type { ResolvedStartOptions, StartContext } from './context.ts';

/** How one of several tickets has fared so far. */
export interface TicketRun {
  assignment: TicketAssignment;
  work?: StartContext;
  error?: WtxError;
}

const PLANNERS_AT_ONCE = 4;

/** Plans side by side, asks about one plan after another, then runs all agents. A setback stops only its own ticket. */
export async function startSideBySide(
  assignments: readonly TicketAssignment[],
  course: ResolvedStartOptions,
): Promise<StartSeveralResult> {
  const lanes: TicketRun[] = assignments.map((assignment) => ({ assignment }));
  await pLimit(PLANNERS_AT_ONCE).map(lanes, (lane) => runTicketPhase(lane, course, planTicket));
  for (const lane of lanes) await runTicketPhase(lane, course, approvePlan);
  // Windows are opened in turn, so that they stand in the order given.
  await pLimit(course.mode === 'tmux' ? 1 : Infinity).map(lanes, (lane) =>
    runTicketPhase(lane, course, implementTicket),
  );
  return collectTicketResults(lanes);
}

export async function runTicketPhase(
  lane: TicketRun,
  course: ResolvedStartOptions,
  phase: (work: StartContext, course: ResolvedStartOptions) => Promise<void>,
): Promise<void> {
  if (lane.error) return;
  try {
    lane.work ??= await openTicketWorktree(lane.assignment, course);
    await phase(lane.work, course);
  } catch (error) {
    if (!isTicketFailure(error)) throw error;
    lane.error = error;
  }
}

/** Returns how every ticket stands, or throws the worst setback with that attached. */
export async function collectTicketResults(lanes: readonly TicketRun[]): Promise<StartSeveralResult> {
  const tickets = await Promise.all(lanes.map(resultOfTicket));
  const result = { tickets, steps: tickets.flatMap(({ steps }) => steps) };
  const errors = lanes.flatMap(({ error }) => error ?? []);
  const worst = errors.find(({ kind }) => kind !== 'paused') ?? errors[0];
  if (worst === undefined) return result;
  const summary = tickets.map(({ ticket, stage, error }) =>
    singleLine(`${ticket ?? ''}: ${stage ?? 'not started'}${error ? ` (${error.code})` : ''}`),
  );
  throw withStartResult(worst, result, ['', ...summary]);
}

async function resultOfTicket({ assignment, work, error }: TicketRun): Promise<TicketStartResult> {
  const untouched = { ...NOT_STARTED, ticket: assignment.id, title: assignment.ticket?.title ?? null };
  const started = work ? await buildStartResult(work) : untouched;
  return { ...started, error: error ? { code: error.code, message: error.message } : null };
}
