import pLimit from 'p-limit';
import type { WtxError } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { approve } from './approve-plan.ts';
import type { Assignment } from './look-up-ticket.ts';
import { implement } from './implement.ts';
import { openWork, prepare } from './planning-steps.ts';
import {
  isSetback,
  NOT_STARTED,
  resultOf,
  withResult,
  type StartedSeveral,
  type TicketOutcome,
} from './result.ts';
import type { Course, Work } from './context.ts';

/** How one of several tickets has fared so far. */
export interface Lane {
  assignment: Assignment;
  work?: Work;
  error?: WtxError;
}

const PLANNERS_AT_ONCE = 4;

/** Plans side by side, asks about one plan after another, then runs all agents. A setback stops only its own ticket. */
export async function startSideBySide(
  assignments: readonly Assignment[],
  course: Course,
): Promise<StartedSeveral> {
  const lanes: Lane[] = assignments.map((assignment) => ({ assignment }));
  await pLimit(PLANNERS_AT_ONCE).map(lanes, (lane) => advance(lane, course, prepare));
  for (const lane of lanes) await advance(lane, course, approve);
  // Windows are opened in turn, so that they stand in the order given.
  await pLimit(course.mode === 'tmux' ? 1 : Infinity).map(lanes, (lane) => advance(lane, course, implement));
  return conclude(lanes);
}

export async function advance(
  lane: Lane,
  course: Course,
  phase: (work: Work, course: Course) => Promise<void>,
): Promise<void> {
  if (lane.error) return;
  try {
    lane.work ??= await openWork(lane.assignment, course);
    await phase(lane.work, course);
  } catch (error) {
    if (!isSetback(error)) throw error;
    lane.error = error;
  }
}

/** Returns how every ticket stands, or throws the worst setback with that attached. */
export async function conclude(lanes: readonly Lane[]): Promise<StartedSeveral> {
  const tickets = await Promise.all(lanes.map(outcomeOf));
  const result = { tickets, steps: tickets.flatMap(({ steps }) => steps) };
  const errors = lanes.flatMap(({ error }) => error ?? []);
  const worst = errors.find(({ kind }) => kind !== 'paused') ?? errors[0];
  if (worst === undefined) return result;
  const summary = tickets.map(({ ticket, stage, error }) =>
    singleLine(`${ticket ?? ''}: ${stage ?? 'not started'}${error ? ` (${error.code})` : ''}`),
  );
  throw withResult(worst, result, ['', ...summary]);
}

async function outcomeOf({ assignment, work, error }: Lane): Promise<TicketOutcome> {
  const untouched = { ...NOT_STARTED, ticket: assignment.id, title: assignment.ticket?.title ?? null };
  const started = work ? await resultOf(work) : untouched;
  return { ...started, error: error ? { code: error.code, message: error.message } : null };
}
