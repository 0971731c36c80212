import { isInterruption, WtxError } from '../../system/errors.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { readPlan } from '../../core/agents/plan.ts';
import { readLocalStatus, type WorktreeStatus } from '../status/status.ts';
import type { StartContext } from './context.ts';

export interface StartResult extends Omit<WorktreeStatus, 'path'> {
  /** Null in a dry run for a ticket that is yet to be made. */
  path: string | null;
  /** As Markdown. */
  plan: string | null;
  steps: StepReport[];
}

/** One of several tickets. */
export interface TicketStartResult extends StartResult {
  error: { code: string; message: string } | null;
}

export interface StartSeveralResult {
  tickets: TicketStartResult[];
  steps: StepReport[];
}

export const NOT_STARTED: StartResult = {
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

export async function buildStartResult({ project, worktree, steps }: StartContext): Promise<StartResult> {
  const [status, plan] = await Promise.all([readLocalStatus(project, worktree), readPlan(worktree.path)]);
  return { ...status, plan: plan?.markdown ?? null, steps };
}

/** Whether it is the end of one ticket's run, and not of the whole command. */
export function isTicketFailure(error: unknown): error is WtxError {
  return error instanceof WtxError && !isInterruption(error);
}

/** So that `--json` says where the work stands beside why it stopped. */
export function withStartResult(error: WtxError, result: object, summary: readonly string[] = []): WtxError {
  const { kind, code, message, hint, details, data } = error;
  const context = { hint: hint ?? undefined, details: [...details, ...summary], cause: error };
  return new WtxError(kind, code, message, { ...context, data: { ...data, ...result } });
}
