import { NO_TOKENS, readPlan, readWorktreeTask, type Task } from '../../core/agents/index.ts';
import type { StepReport } from '../../core/operations/index.ts';
import { isInterruption, WtxError } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { readLocalStatus, type WorktreeStatus } from '../status/status.ts';
import type { TicketRun } from './look-up-ticket.ts';

export interface StartResult extends Omit<WorktreeStatus, 'path'> {
  /** Null in a dry run for a ticket that is yet to be made. */
  path: string | null;
  /** As Markdown. */
  plan: string | null;
  /** What the agent last told the ticket of its work, or in answer to a reply. */
  closingMessage: string | null;
  /** The agent met the latest reply with words alone, and changed no file. */
  onlyAnswered: boolean;
  steps: StepReport[];
}

export interface StartSeveralResult {
  tickets: (StartResult & { error: { code: string; message: string } | null })[];
  steps: StepReport[];
}

/** Returns how one ticket stands once `work` has ended, or throws its failure with that attached. */
export async function resultOfRun(run: TicketRun, work: Promise<void>): Promise<StartResult> {
  await work.catch(async (error: unknown) => {
    if (!isTicketFailure(error) || run.worktree === undefined) throw error;
    throw withStartResult(error, await buildStartResult(run));
  });
  return buildStartResult(run);
}

async function buildStartResult(run: TicketRun): Promise<StartResult> {
  const { project, worktree, isPlaceholder } = run;
  const steps = run.stepLists.flat();
  if (worktree === undefined || isPlaceholder) {
    const ticket = { ticket: isPlaceholder ? null : run.id, title: run.ticket?.title ?? null };
    const noWorktree = {
      path: null,
      branch: null,
      port: null,
      stage: null,
      tasks: null,
      agent: null,
      questions: [],
    };
    const noWork = { changes: null, ahead: null, behind: null, costUsd: 0, tokens: NO_TOKENS };
    return {
      ...ticket,
      ...noWorktree,
      ...noWork,
      ...conversationOf(null),
      waitingWrites: [],
      next: null,
      plan: null,
      steps,
    };
  }
  const [status, plan, task] = await Promise.all([
    readLocalStatus(project, worktree),
    readPlan(worktree.path),
    readWorktreeTask(project.repo, worktree),
  ]);
  const next = status.next ?? nextAfterStart(run, status);
  return { ...status, ...conversationOf(task), next, plan: plan?.markdown ?? null, steps };
}

function conversationOf(task: Task | null): Pick<StartResult, 'closingMessage' | 'onlyAnswered'> {
  const last = task?.messages?.at(-1);
  return {
    closingMessage: last && last.kind !== 'questions' && task?.reply === undefined ? last.text : null,
    onlyAnswered: task?.onlyAnswered ?? false,
  };
}

/** `status` has no command for an agent that works, or for a worktree that a dry run has not made. */
function nextAfterStart({ project, id }: TicketRun, { agent, stage }: WorktreeStatus): string | null {
  if (agent?.state === 'working') return `wt wait ${id}`;
  return project.dryRun && stage === null ? `wt start ${id}` : null;
}

/** Returns how every ticket stands, or throws the worst failure with that attached. */
export async function collectTicketResults(runs: readonly TicketRun[]): Promise<StartSeveralResult> {
  const tickets = await Promise.all(
    runs.map(async (run) => ({
      ...(await buildStartResult(run)),
      error: run.error ? { code: run.error.code, message: run.error.message } : null,
    })),
  );
  const result = { tickets, steps: tickets.flatMap(({ steps }) => steps) };
  const errors = runs.flatMap(({ error }) => error ?? []);
  const worst = errors.find(({ kind }) => kind !== 'paused') ?? errors[0];
  if (worst === undefined) return result;
  const summary = tickets.map(({ ticket, stage, error }) =>
    singleLine(`${ticket ?? ''}: ${stage ?? 'not started'}${error ? ` (${error.code})` : ''}`),
  );
  throw withStartResult(worst, result, ['', ...summary]);
}

/** Whether the error ends only one ticket's run, and not the whole command. */
export function isTicketFailure(error: unknown): error is WtxError {
  return error instanceof WtxError && !isInterruption(error);
}

/** Attaches the result to the error, so that `--json` says where the work stands as well as why it stopped. */
function withStartResult(error: WtxError, result: object, summary: readonly string[] = []): WtxError {
  const { kind, code, message, hint, details, data } = error;
  const context = { hint: hint ?? undefined, details: [...details, ...summary], cause: error };
  return new WtxError(kind, code, message, { ...context, data: { ...data, ...result } });
}
