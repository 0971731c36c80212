// What a job runs. Each command resumes from where it last stopped, so a job is resumed by running them again.
import * as z from 'zod';
import {
  agentFolder,
  hasFailures,
  publicAgentText,
  readLaunchRecord,
  readTask,
  stageOf,
  type Task,
} from '../../../core/agents/index.ts';
import { STAGES } from '../../../core/branches/index.ts';
import type { PullRequest } from '../../../core/contracts/index.ts';
import { detectForge, shippingFor } from '../../../core/forge/index.ts';
import { openProject } from '../../../core/location/index.ts';
import { listWaitingWrites, PLAN_HEADING, writeToTicket } from '../../../core/tickets/index.ts';
import { findTicketWorktree } from '../../../core/worktrees/index.ts';
import { listWorktrees } from '../../../git/worktrees.ts';
import { failed, hasCode, WtxError } from '../../../system/errors.ts';
import { isStateAfterJob } from '../job.ts';
import { findAuthorsOfUnread, gatherReplies } from './gather-replies.ts';
import type { JobResult } from './job-comment.ts';
import {
  answeredResult,
  committedResult,
  nothingNewResult,
  plannedResult,
  questionsResult,
  readyToTryResult,
} from './job-results.ts';
import { budgetLeft, enterStep, type JobRun } from './job-run.ts';
import { relayProgressDuring } from './relay-progress.ts';
import { runWtx } from './run-wtx.ts';

const startResultSchema = z.object({
  ticket: z.string(),
  path: z.string(),
  branch: z.string(),
  port: z.number().nullable(),
  stage: z.enum(STAGES),
  costUsd: z.number(),
  plan: z.string().nullable(),
  closingMessage: z.string().nullable(),
  onlyAnswered: z.boolean(),
});
export type StartOutput = z.infer<typeof startResultSchema>;

const commitResultSchema = z.object({
  branch: z.string(),
  ship: z.object({ remote: z.string().nullable() }),
  request: z.object({ url: z.string(), draft: z.boolean(), status: z.string() }).nullable(),
});
export type CommitOutput = z.infer<typeof commitResultSchema>;

const askedSchema = z.object({ document: z.object({ questions: z.array(z.string()) }) });

export async function planAndBuild(run: JobRun): Promise<JobResult> {
  try {
    const earlier = await catchUp(run);
    const planned = await plan(run, earlier);
    const result = await (run.job.kind === 'plan'
      ? endPlanning(run, planned, earlier)
      : build(run, planned, earlier));
    return { ...result, unreadFrom: await findAuthorsOfUnread(run, planned.branch) };
  } catch (error) {
    if (!(error instanceof WtxError) || error.code !== 'needs_input') throw error;
    await checkPosted(run, 'question');
    return questionsResult(askedSchema.parse(error.data).document.questions, error.details);
  }
}

/** Returns the task as earlier jobs left it, and gets the commits that people have pushed to its pull request since. */
async function catchUp(run: JobRun): Promise<Task | null> {
  const { project, job, comment } = run;
  // The step that an earlier attempt reached stays on record until this one passes it.
  if (job.step === null) await run.report({ step: 'plan' });
  await comment.show({
    step: job.step ?? 'plan',
    activity: job.reply && job.step === null ? 'Reading the reply' : undefined,
  });
  await moveBackToWork(run);
  const branch = (await findTicketWorktree(project, await listWorktrees(project.repo), job.ticket))?.branch;
  if (!branch) return null;
  const task = await readTask(project.repo, branch);
  const request = stageOf(task) === 'in_review' ? await findOpenRequest(run, branch) : null;
  if (request) await runWtx(['pr', String(request.number)], z.object({}), { ...run, cwd: project.cwd });
  return task;
}

/**
 * Takes a ticket that got a reply out of the state in which it waited for people. On a shared queue it stays, as the
 * server would take a worker's move for a person's, and start another job.
 */
async function moveBackToWork({ scope, project, job, ticket }: JobRun): Promise<void> {
  const isWaiting = isStateAfterJob(project.settings, ticket.state.name);
  if (job.reply === undefined || job.directory === null || !isWaiting) return;
  const name = job.session === undefined ? scope.settings.dispatch.states[job.kind] : null;
  await writeToTicket(project, ticket.id, {
    change: { state: name === null ? { type: 'started' } : { name } },
  });
}

async function plan(run: JobRun, earlier: Task | null): Promise<StartOutput> {
  const args = ['start', run.job.ticket, '--plan-only'];
  const replies = await gatherReplies(run, earlier);
  if (replies !== null) {
    if (earlier !== null) budgetLeft(run, earlier);
    args.push('--reply', '-', ...replies.keys.flatMap((key) => ['--reply-key', key]));
  }
  return runWtx(args, startResultSchema, { ...run, cwd: run.scope.cwd, input: replies?.text });
}

async function endPlanning(run: JobRun, planned: StartOutput, earlier: Task | null): Promise<JobResult> {
  await checkPosted(run, 'plan');
  const task = await readTask(run.project.repo, planned.branch);
  // After an earlier attempt, the plan that this one found may be the job's own.
  const isSame = earlier?.planDigest === task?.planDigest && run.job.step === null;
  const isRevision =
    stageOf(earlier) === 'awaiting_approval' && earlier?.planCommentId === task?.planCommentId;
  const wasRead = earlier?.takenReplies?.length !== task?.takenReplies?.length;
  const change = isSame ? (wasRead ? 'kept' : 'none') : isRevision && wasRead ? 'revised' : 'written';
  return plannedResult(run, planned, change);
}

/** `start` succeeds even if a comment stays in the outbox. A job must not end by pointing at one that is not there. */
async function checkPosted({ project, job }: JobRun, what: 'plan' | 'question'): Promise<void> {
  const unsent = await listWaitingWrites(project, job.ticket);
  if (unsent.some(({ failure }) => failure === null))
    throw failed('tracker_unavailable', `The ${what} is written, but the tracker has not taken it yet.`);
  const rejected = what === 'plan' && unsent.find(({ summary }) => summary.includes(PLAN_HEADING));
  if (rejected) throw failed('plan_not_posted', `The tracker refused the plan: ${rejected.failure ?? ''}`);
}

async function build(run: JobRun, planned: StartOutput, earlier: Task | null): Promise<JobResult> {
  const { job, scope } = run;
  const work = await implement(run, planned);
  const { settings } = await openProject({ ...scope, cwd: work.path });
  const needsTest = settings.workflow.user_testing === 'required';
  // An earlier attempt at this job may have done the work, and left the stage as this one found it.
  const hasWorked =
    planned.stage === 'awaiting_approval' ||
    planned.stage === 'implementing' ||
    work.stage !== planned.stage ||
    job.step === 'implement';
  const url = async (): Promise<string | null> => (await findOpenRequest(run, work.branch))?.url ?? null;
  if (hasWorked && work.onlyAnswered) return answeredResult(work, await url());
  // A commit that this job began is completed. Any other change in a worktree that is in review is a person's.
  if (work.stage === 'in_review' && job.step !== 'commit') return nothingNewResult(work, await url());
  const draftsFirst = scope.settings.dispatch.draft_before_test && shipsByPullRequest(run);
  if (needsTest && !draftsFirst && job.step !== 'commit')
    return isCommitted(work) || !hasWorked ? nothingNewResult(work, null) : readyToTryResult(work);
  const committed = await commit(run, work);
  if (stageOf(earlier) === 'committed' && !hasWorked && committed.request === null && job.step === null)
    return nothingNewResult(work, null);
  return committedResult(work, committed, { needsTest });
}

async function implement(run: JobRun, work: StartOutput): Promise<StartOutput> {
  const { project, job, comment } = run;
  if (isCommitted(work) && !(await hasFailures(work.path))) return work;
  const budget = Math.min(budgetLeft(run, work), project.settings.agent.headless.max_cost);
  const args = ['start', work.ticket, '--headless', '--yes', '--max-cost', budget.toFixed(2)];
  if (job.step !== 'commit') await enterStep(run, 'implement');
  try {
    return await relayProgressDuring(run, work, () =>
      runWtx(args, startResultSchema, { ...run, cwd: work.path }),
    );
  } catch (error) {
    // Another machine pushed the work and died, so only its pull request is left to open.
    if (hasCode(error, 'no_changes') && job.step === 'commit') return work;
    if (hasCode(error, 'no_changes', 'tasks_open', 'gate_failed')) {
      const launch = await readLaunchRecord(agentFolder(project.repo, work));
      comment.addAgentWords(await publicAgentText(launch?.lastMessage ?? ''));
    }
    throw error;
  }
}

async function commit(run: JobRun, work: StartOutput): Promise<CommitOutput> {
  if (run.job.step !== 'commit') budgetLeft(run, work);
  await enterStep(run, 'commit');
  const { history = [] } = (await readTask(run.project.repo, work.branch)) ?? {};
  // `--draft` would undo a person's marking the pull request as ready.
  const mayBeOpen = history.some(({ stage }) => stage === 'in_review') || run.ticket.links.length > 0;
  const isOpen = mayBeOpen && (await findOpenRequest(run, work.branch)) !== null;
  return runWtx(['commit', ...(isOpen ? [] : ['--draft']), '--yes'], commitResultSchema, {
    ...run,
    cwd: work.path,
  });
}

function isCommitted({ stage }: StartOutput): boolean {
  return stage === 'committed' || stage === 'in_review';
}

function shipsByPullRequest({ project }: JobRun): boolean {
  return detectForge(project) !== null && shippingFor(project, null).method === 'pr';
}

async function findOpenRequest(run: JobRun, branch: string): Promise<PullRequest | null> {
  const { project } = run;
  if (!shipsByPullRequest(run)) return null;
  const request = await (await project.services.forge(project)).requests.find(branch);
  return request?.state === 'open' ? request : null;
}
