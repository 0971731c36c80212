import { hostname } from 'node:os';
import {
  describeUsageLimit,
  listAgentsAtLimit,
  resolveAgent,
  type UsageLimit,
} from '../../../core/agents/index.ts';
import { openTicketScope } from '../../../core/location/index.ts';
import type { TicketScope } from '../../../core/project/index.ts';
import { durationMs } from '../../../core/settings/index.ts';
import { withEmptyTicketCache } from '../../../core/tickets/index.ts';
import { unattendedUi } from '../../../core/ui/index.ts';
import { failed, hasCode, messageOf, WtxError } from '../../../system/errors.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import { printable, singleLine } from '../../../system/text.ts';
import { BLOCKED_CHECK_MS, findReasonToWait } from '../blockers.ts';
import { withPanelGlimpses } from '../job-panel.ts';
import { cancelledResult, type DispatchJob, type JobOutcome } from '../job.ts';
import { MAX_JOB_ATTEMPTS, QUEUE_POLL_MS, type AttemptResult, type JobAttempt } from '../queues/queue.ts';
import { JobComment, type AttemptSummary } from './job-comment.ts';
import { openJobRun } from './job-run.ts';
import { lookAfterDraft } from './look-after-draft.ts';
import { planAndBuild } from './plan-and-build.ts';

/** Errors that are worth a retry. Any other would only fail again, and cost again. */
const TRANSIENT_ERRORS = [
  'tracker_unavailable',
  'network_failed',
  'forge_unavailable',
  'forge_rate_limited',
  'transfer_failed',
  'push_failed',
  'busy',
  'agent_running',
  'command_crashed',
  'interrupted',
] as const;

/** A paused job looks this often, so that it notices a limit that was cleared, or passes to another account's worker. */
const LIMIT_CHECK_MS = 15_000;

type EndedAttempt = AttemptSummary & { status: Exclude<AttemptSummary['status'], 'paused'> };

/** Runs one attempt at a job, from where the last one stopped, and reports the result to the ticket and the log. */
export async function attemptJob(
  server: TicketScope,
  job: DispatchJob,
  attempt: JobAttempt,
): Promise<AttemptResult> {
  const log = (line: string): void => attempt.log(printable(hideSecrets(line)));
  const ui = unattendedUi({ write: (text) => text.trimEnd().split('\n').forEach(log) });
  const comment = new JobComment({ ...server, ui }, job);
  const say = (text: string): void => {
    log(`${new Date().toISOString()} ${text}`);
    server.ui.note(`${job.id}: ${text}`);
  };
  const { timeout } = server.settings.dispatch;
  const deadline = AbortSignal.timeout(durationMs(timeout));
  const signal = AbortSignal.any([attempt.cancelled, attempt.released, deadline]);

  const pause = async (limit: UsageLimit | null, isNews: boolean): Promise<AttemptResult> => {
    const message = limit === null ? 'A usage limit has just ended.' : describeUsageLimit(limit);
    const outcome = { code: 'usage_limit', message: `${message} The job resumes by itself.`, url: null };
    if (isNews) say(`Paused. ${outcome.message}`);
    if (isNews) await comment.end({ status: 'paused', outcome });
    const leftMs = limit === null ? 0 : Date.parse(limit.endsAt) - Date.now();
    return { status: 'paused', outcome, delayMs: Math.max(QUEUE_POLL_MS, Math.min(leftMs, LIMIT_CHECK_MS)) };
  };
  const waitForBlockers = async (outcome: JobOutcome): Promise<AttemptResult> => {
    if (outcome.message !== job.outcome?.message) {
      say(outcome.message);
      await comment.end({ status: 'paused', outcome });
    }
    attempt.cancelled.throwIfAborted();
    return { status: 'paused', outcome, delayMs: BLOCKED_CHECK_MS };
  };
  const known = await findUsageLimit(server, job.outcome?.code === 'usage_limit' ? null : job);
  if (known !== null) return pause(known, job.outcome?.code !== 'usage_limit');

  let summary: EndedAttempt;
  try {
    const blocked = await findReasonToWait(withEmptyTicketCache(server), job);
    if (blocked !== null) return await waitForBlockers(blocked);
    say(`${job.worker === null ? 'Started' : 'Resumed'} on ${hostname()}.`);
    await attempt.report({ worker: hostname(), outcome: null });
    if (job.crashes >= MAX_JOB_ATTEMPTS) throw failed('worker_died', `Its worker died ${job.crashes} times.`);
    const scope = await openTicketScope({ ...server, ui, cwd: job.directory ?? server.cwd });
    const result = await withPanelGlimpses(server, job, log, async (logAndShow) => {
      const run = await openJobRun(scope, { job, comment, signal, log: logAndShow, report: attempt.report });
      return job.upkeep ? lookAfterDraft(run, job.upkeep) : planAndBuild(run);
    });
    summary = { status: 'done', ...result };
  } catch (error) {
    if (attempt.released.aborted) {
      say('Left to be resumed.');
      return { status: 'released' };
    }
    if (hasCode(error, 'usage_limit') && !attempt.cancelled.aborted)
      return pause(await findUsageLimit(server, null), true);
    const cause = deadline.aborted
      ? failed('timed_out', `It ran past dispatch.timeout, which is ${timeout}.`)
      : error;
    summary =
      attempt.cancelled.aborted || hasCode(cause, 'agent_stopped')
        ? cancelledResult(attempt.cancelled.reason)
        : failureSummary(job, cause);
  }
  const { status, outcome } = summary;
  const retry = status === 'again' ? ' It will be tried again.' : '';
  say(`${status === 'failed' ? 'Failed. ' : ''}${outcome.message}${retry}`);
  // The outcome is stored first, so that the server, in answering a prompt, does not reopen a session that is being ended.
  if (status === 'done' || status === 'failed') await attempt.report({ outcome });
  await comment.end(summary);
  return { status, outcome };
}

/**
 * The limit of the agent that a job begins with or, for one that has been refused, of any agent. A record that cannot be
 * read is left to the job's own commands, which report it.
 */
async function findUsageLimit(server: TicketScope, job: DispatchJob | null): Promise<UsageLimit | null> {
  try {
    const first = job && resolveAgent(server, { role: job.kind === 'plan' ? 'planner' : 'implementer' }).name;
    return (await listAgentsAtLimit(server)).find(({ name }) => name === (first ?? name))?.limit ?? null;
  } catch {
    return null;
  }
}

function failureSummary(job: DispatchJob, error: unknown): EndedAttempt {
  const { code, details, hint } = error instanceof WtxError ? error : failed('unexpected', '');
  const canRetry = hasCode(error, ...TRANSIENT_ERRORS) && job.retries + 1 < MAX_JOB_ATTEMPTS;
  const outcome = { code, message: singleLine(hideSecrets(messageOf(error))), url: null };
  return { status: canRetry ? 'again' : 'failed', outcome, details, hint };
}
