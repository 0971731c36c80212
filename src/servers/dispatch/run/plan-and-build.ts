// What a job runs. Each command resumes from where it last stopped, so a job is resumed by running them again.
import { hostname } from 'node:os';
import * as z from 'zod';
import { agentFolder, agentLogFile, hasFailures, readPlan } from '../../../core/agents/index.ts';
import { STAGES } from '../../../core/branches/index.ts';
import { isTicketClosed } from '../../../core/contracts/index.ts';
import { openProject } from '../../../core/location/index.ts';
import type { Project, TicketScope } from '../../../core/project/index.ts';
import { listWaitingWrites, PLAN_HEADING, readTicket } from '../../../core/tickets/index.ts';
import { DISPATCH_JOB_VARIABLE, type WorktreeFacts } from '../../../core/worktrees/index.ts';
import { failed, hasCode, messageOf, WtxError } from '../../../system/errors.ts';
import { readText } from '../../../system/files.ts';
import { selfCommand } from '../../../system/installation.ts';
import { lineReader } from '../../../system/line-reader.ts';
import { tryJson } from '../../../system/plain-json.ts';
import { runJob } from '../../../system/process.ts';
import { formatCost, linesOf } from '../../../system/text.ts';
import type { DispatchJob, JobOutcome, JobReport } from '../job.ts';
import type { JobAttempt } from '../queues/queue.ts';
import { repeatUntilAborted } from '../../../system/repeat.ts';
import type { JobComment } from './job-comment.ts';

const SMALLEST_BUDGET_USD = 0.01;
const LONGEST_LOGGED_LINE = 10_000;
const STDERR_TAIL_LINES = 10;

/** Whatever the profile says, a job leaves the board to people and the base branch alone, and opens its pull request. */
const JOB_SETTINGS = {
  WTX_LINEAR_MARK_STARTED: 'false',
  WTX_WORKFLOW_DIRECT_TO_MAIN: 'false',
  WTX_WORKFLOW_SHIP_OPEN_PR: 'commit',
};

/** Each change of the checklist is a request to Linear, which allows 2,500 an hour. */
const WATCH_MS = 2000;

interface JobRun extends Pick<JobAttempt, 'log' | 'report'> {
  scope: TicketScope;
  job: DispatchJob;
  comment: JobComment;
  signal: AbortSignal;
}

const startResultSchema = z.object({
  ticket: z.string(),
  path: z.string(),
  branch: z.string(),
  port: z.number().nullable(),
  stage: z.enum(STAGES),
  costUsd: z.number(),
});
type StartOutput = z.infer<typeof startResultSchema>;

const commitResultSchema = z.object({
  branch: z.string(),
  ship: z.object({ remote: z.string().nullable() }),
  request: z.object({ url: z.string() }).nullable(),
});

const failureSchema = z.object({
  error: z.object({
    code: z.string(),
    message: z.string(),
    hint: z.string().nullable(),
    details: z.array(z.string()),
  }),
});

const deniedCall = z.object({
  agent: z.string(),
  path: z.string(),
  tool: z.string(),
  input: z.string(),
  reason: z.string(),
  setting: z.string().nullable(),
  rules: z.array(z.string()),
});
const deniedSchema = z.object({ denied: z.array(deniedCall) });

export async function planAndBuild(run: JobRun): Promise<JobOutcome> {
  const planned = await plan(run);
  if (run.job.kind === 'plan') return outcome('planned', 'The plan is on the ticket.');

  const project = await openProject({ ...run.scope, cwd: planned.path });
  const work = await implement(run, project, planned);
  const { stage, branch, path } = work;
  // A commit that this job began is completed. Any other change in a worktree that is in review is a person's.
  if (stage === 'in_review' && run.job.step !== 'commit')
    return outcome('in_review', `${branch} is in review already. A comment on the ticket asks for more.`);
  if (stage === 'awaiting_user_test' || project.settings.workflow.user_testing === 'required') {
    if (stage === 'committed') return outcome('committed', `${branch} is committed already.`);
    return outcome('awaiting_user_test', `It is ready to try, on ${hostname()} in ${path}. Then: wt commit`);
  }
  return commit(run, work);
}

async function plan(run: JobRun): Promise<StartOutput> {
  const { scope, job, comment } = run;
  const ticket = await readTicket(scope, job.ticket);
  if (isTicketClosed(ticket))
    throw failed('ticket_closed', `${ticket.id} is ${ticket.state.name}, and a job reopens nothing.`);
  comment.replyTo(ticket);
  // The step that an earlier attempt reached stays on record until this one passes it.
  if (job.step === null) await run.report({ step: 'plan' });
  await comment.show({ step: job.step ?? 'plan' });
  const args = ['start', job.ticket, '--plan-only'];
  const result = await runWtx(args, startResultSchema, { ...run, cwd: scope.cwd });
  if (job.kind === 'plan') await checkPosted(run, result);
  return result;
}

/** `start` succeeds even if the plan stays in the outbox. For a plan job, posting it is the whole point. */
async function checkPosted({ scope }: JobRun, { ticket }: StartOutput): Promise<void> {
  const unsent = await listWaitingWrites(scope, ticket);
  if (unsent.some(({ failure }) => failure === null))
    throw failed('tracker_unavailable', 'The plan is written, but Linear has not taken it yet.');
  const rejected = unsent.find(({ summary }) => summary.includes(PLAN_HEADING));
  if (rejected) throw failed('plan_not_posted', `Linear refused the plan: ${rejected.failure ?? ''}`);
}

async function implement(run: JobRun, project: Project, work: StartOutput): Promise<StartOutput> {
  const isCommitted = work.stage === 'committed' || work.stage === 'in_review';
  if (isCommitted && !(await hasFailures(work.path))) return work;
  const budget = Math.min(budgetLeft(run, work), project.settings.agent.headless.max_cost);
  const args = ['start', work.ticket, '--headless', '--yes', '--max-cost', budget.toFixed(2)];
  if (run.job.step !== 'commit') await enterStep(run, 'implement');
  try {
    return await relayProgressDuring(run, project, work, () =>
      runWtx(args, startResultSchema, { ...run, cwd: work.path }),
    );
  } catch (error) {
    // Another machine pushed the work and died, so only its pull request is left to open.
    if (hasCode(error, 'no_changes') && run.job.step === 'commit') return work;
    throw error;
  }
}

async function commit(run: JobRun, work: StartOutput): Promise<JobOutcome> {
  if (run.job.step !== 'commit') budgetLeft(run, work);
  await enterStep(run, 'commit');
  const args = ['commit', '--draft', '--yes'];
  const { branch, ship, request } = await runWtx(args, commitResultSchema, { ...run, cwd: work.path });
  if (request) return { code: 'in_review', message: `A draft is open: ${request.url}`, url: request.url };
  const where = ship.remote === null ? `on ${hostname()}, and not pushed` : `and pushed to ${ship.remote}`;
  return outcome('committed', `${branch} is committed ${where}.`);
}

/** Throws if nothing is left. The cost is stored with the branch, so no restart, retry or second job resets it. */
function budgetLeft({ scope }: JobRun, { costUsd }: StartOutput): number {
  const limit = scope.settings.dispatch.max_cost;
  if (limit - costUsd >= SMALLEST_BUDGET_USD) return limit - costUsd;
  const message = `Agents have cost ${formatCost(costUsd)} here, and dispatch.max_cost is $${limit}.`;
  throw failed('cost_limit', message, { hint: 'The work so far is kept. Raise the limit to resume.' });
}

async function enterStep({ report, comment }: JobRun, step: JobReport['step']): Promise<void> {
  await report({ step });
  await comment.show({ step });
}

function outcome(code: string, message: string): JobOutcome {
  return { code, message, url: null };
}

/** While the agent works, passes the tasks that it ticks to the ticket, and what it does to the job's log. */
async function relayProgressDuring<T>(
  { comment, log, report }: JobRun,
  { repo }: Project,
  worktree: WorktreeFacts,
  work: () => Promise<T>,
): Promise<T> {
  const agentLog = agentLogFile(agentFolder(repo, worktree));
  const agentLines = async (): Promise<string[]> =>
    ((await readText(agentLog)) ?? '').split('\n').slice(0, -1);
  let logged = (await agentLines()).length;
  let lastTasks = '';

  const relay = async (): Promise<void> => {
    const lines = await agentLines();
    lines.slice(logged).forEach((line) => log(line));
    logged = lines.length;
    const { tasks = [] } = (await readPlan(worktree.path)) ?? {};
    if (tasks.length === 0 || JSON.stringify(tasks) === lastTasks) return;
    lastTasks = JSON.stringify(tasks);
    await report({ tasks: { done: tasks.filter(({ done }) => done).length, total: tasks.length } });
    await comment.show({ tasks });
  };

  const stop = new AbortController();
  const relaying = repeatUntilAborted(relay, { everyMs: WATCH_MS, until: stop.signal, onError: log });
  try {
    return await work();
  } finally {
    stop.abort();
    await relaying;
    await relay().catch((error: unknown) => log(messageOf(error)));
  }
}

/** Runs a command of wtx as a child, whose whole process tree ends with the job. Its error is thrown as ours. */
async function runWtx<T>(
  args: readonly string[],
  result: z.ZodType<T>,
  { cwd, job, signal, log, comment }: JobRun & { cwd: string },
): Promise<T> {
  const [node, script] = selfCommand;
  signal.throwIfAborted();
  log(`$ wt ${args.join(' ')}`);
  const errorLines = lineReader(log, LONGEST_LOGGED_LINE);
  const { exitCode, stdout, stderr } = await runJob(node, [script, ...args, '--json'], {
    cwd,
    signal,
    env: { ...JOB_SETTINGS, [DISPATCH_JOB_VARIABLE]: job.id, NO_COLOR: '1' },
    onOutput: (text, stream) => {
      if (stream === 'stderr') errorLines.add(text);
    },
  });
  errorLines.end();
  const document = tryJson(stdout);
  comment.addDeniedCalls(deniedSchema.safeParse(document).data?.denied ?? []);
  signal.throwIfAborted();

  const success = result.safeParse(document);
  if (exitCode === 0 && success.success) return success.data;
  const error = failureSchema.safeParse(document).data?.error;
  if (error) {
    const { code, message, hint, details } = error;
    throw new WtxError('failed', code, message, { hint: hint ?? undefined, details });
  }
  throw failed('command_crashed', `wt ${args[0] ?? ''} ended with exit code ${exitCode} and no result.`, {
    details: linesOf(stderr).slice(-STDERR_TAIL_LINES),
  });
}
