import { isInterruption, WtxError } from '../../system/errors.ts';
import type { StepReport } from '../../core/operations/runner.ts';
import { readPlan } from '../../core/agents/plan.ts';
import { statusOf, type Status } from '../status/status.ts';
import type { Work } from './context.ts';

export interface Started extends Omit<Status, 'path'> {
  /** Null in a dry run for a ticket that is yet to be made. */
  path: string | null;
  /** As Markdown. */
  plan: string | null;
  steps: StepReport[];
}

/** One of several tickets. */
export interface TicketOutcome extends Started {
  error: { code: string; message: string } | null;
}

export interface StartedSeveral {
  tickets: TicketOutcome[];
  steps: StepReport[];
}

export const NOT_STARTED: Started = {
  ticket: null,
  title: null,
  path: null,
  branch: null,
  port: null,
  stage: null,
  tasks: null,
  agent: null,
  costUsd: 0,
  waitingWrites: [],
  next: null,
  plan: null,
  steps: [],
};

export async function resultOf({ project, worktree, steps }: Work): Promise<Started> {
  const [status, plan] = await Promise.all([statusOf(project, worktree), readPlan(worktree.path)]);
  return { ...status, plan: plan?.markdown ?? null, steps };
}

/** Whether it is the end of one ticket's run, and not of the whole command. */
export function isSetback(error: unknown): error is WtxError {
  return error instanceof WtxError && !isInterruption(error);
}

/** So that `--json` says where the work stands beside why it stopped. */
export function withResult(error: WtxError, result: object, summary: readonly string[] = []): WtxError {
  const { kind, code, message, hint, details, data } = error;
  const context = { hint: hint ?? undefined, details: [...details, ...summary], cause: error };
  return new WtxError(kind, code, message, { ...context, data: { ...data, ...result } });
}
