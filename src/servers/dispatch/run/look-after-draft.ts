// What a job runs for a pull request in trouble: `wt update --fix` for a conflict, and `wt fix` for CI and review threads.
import * as z from 'zod';
import { notifyPerson, readTask } from '../../../core/agents/index.ts';
import { forgeWords, pullRequestRef } from '../../../core/forge/index.ts';
import { codeSpan } from '../../../core/review/index.ts';
import { tryMerge } from '../../../git/merging.ts';
import { listChanges } from '../../../git/status.ts';
import { failed, hasCode, messageOf, WtxError } from '../../../system/errors.ts';
import { joinTruncated, plural, shorten, singleLine } from '../../../system/text.ts';
import { safeLogTail, shortThreadId } from '../../../workflows/fix/fix.ts';
import {
  findDraftTroubles,
  isConflictKey,
  readOpenDraft,
  type DraftTrouble,
  type OpenDraft,
} from '../draft-troubles.ts';
import type { JobUpkeep } from '../job.ts';
import type { JobResult } from './job-comment.ts';
import { budgetLeft, enterStep, type JobRun } from './job-run.ts';
import { runWtx } from './run-wtx.ts';

/** The outcome of a job whose trouble had passed by its turn. It is not counted as an attempt. */
export const NOTHING_TO_FIX = 'nothing_to_fix';
const LONGEST_REASON = 500;

interface DraftRun extends JobRun {
  draft: OpenDraft;
  /** The worktree of the pull request's branch. */
  cwd: string;
}

/** Sentences for the ticket. */
interface UpkeepReport {
  done: string[];
  left: string[];
  details?: readonly string[];
}

const triaged = z.object({ id: z.string(), place: z.string(), verdict: z.string(), reason: z.string() });
const fixResultSchema = z.object({
  threads: z.array(triaged),
  checks: z.array(triaged),
  fixes: z.array(z.object({ id: z.string(), place: z.string(), status: z.string(), note: z.string() })),
  pushed: z.boolean(),
  replies: z.array(z.object({ id: z.string(), replied: z.boolean(), error: z.string().nullable() })),
});
const updateResultSchema = z.object({
  results: z.array(
    z.object({
      branch: z.string(),
      status: z.string(),
      paused: z.boolean(),
      conflicts: z.array(z.string()),
      reason: z.object({ code: z.string(), message: z.string(), details: z.array(z.string()) }).nullable(),
    }),
  ),
});

export async function lookAfterDraft(
  run: JobRun,
  { url, troubles: keys, callsPerson }: JobUpkeep,
): Promise<JobResult> {
  const { project, job } = run;
  const draft = await readOpenDraft(project, url);
  const troubles = draft === null ? [] : await findDraftTroubles(draft, (key) => keys.includes(key));
  // An attempt that was cut off may have pushed its fix, and still have its replies to post.
  if (draft === null || (troubles.length === 0 && job.step === null)) {
    const message = `No agent ran, because the trouble with ${url} has passed.`;
    return { ending: 'nothing_new', outcome: { code: NOTHING_TO_FIX, message, url }, advice: '' };
  }
  const checkout = ['pr', String(draft.request.number)];
  const { path } = await runWtx(checkout, z.object({ path: z.string() }), { ...run, cwd: project.cwd });
  const draftRun = { ...run, draft, cwd: path };
  const report = await (callsPerson
    ? describeForPerson(draftRun, troubles)
    : fixTroubles(draftRun, troubles));

  const result = resultOf(draftRun, report);
  const worktree = { path, branch: draft.request.branch, ticket: job.ticket };
  if (result.ending === 'needs_input')
    await notifyPerson(project, worktree, {
      event: 'question',
      headline: 'needs a person',
      message: result.outcome.message,
    });
  return result;
}

async function fixTroubles(run: DraftRun, troubles: readonly DraftTrouble[]): Promise<UpkeepReport> {
  const { job } = run;
  const report: UpkeepReport = { done: [], left: [] };
  const keys = job.upkeep?.troubles ?? [];
  try {
    // CI is known by its commit, so it is fixed before the merge of the base makes another.
    if (keys.some((key) => !isConflictKey(key)) && job.step !== 'commit')
      await fixCiAndThreads(run, troubles, report);
    if (troubles.some(({ kind }) => kind === 'conflict') || job.step === 'commit')
      await resolveConflict(run, report);
  } catch (error) {
    if (
      !(error instanceof WtxError) ||
      !hasCode(error, 'fixes_unverified', 'rebase_conflict', 'conflict', 'gate_failed')
    )
      throw error;
    run.log(messageOf(error));
    report.left.push(
      `The agent found no fix that passes the checks, so it pushed none. ${describeTroubles(run, troubles)}`,
    );
    report.details = error.details;
  }
  return report;
}

async function fixCiAndThreads(
  run: DraftRun,
  troubles: readonly DraftTrouble[],
  report: UpkeepReport,
): Promise<void> {
  const threads = troubles.flatMap((trouble) =>
    trouble.kind === 'thread' ? shortThreadId(trouble.thread) : [],
  );
  const hasRedCi = troubles.some(({ kind }) => kind === 'ci');
  const subjects = [hasRedCi && 'the failed checks', threads.length > 0 && 'the review']
    .filter(Boolean)
    .join(' and ');
  await checkBudget(run);
  await enterStep(run, 'implement', `Looking into ${subjects || 'the pull request'}`);
  const args = [
    ...['fix', String(run.draft.request.number), '--yes', '--reply-invalid', '--if-moved', 'rebase'],
    ...['--threads', threads.join(',') || 'none'],
    ...(hasRedCi ? [] : ['--no-ci']),
    // Fixes that an earlier job gave up on must not stand in for this job's.
    ...(run.job.step === null ? ['--fresh'] : []),
  ];
  const { fixes, pushed, replies, ...judged } = await runWtx(args, fixResultSchema, run);
  const item = (place: string, words: string): string =>
    `${codeSpan(place)}: ${shorten(singleLine(words), LONGEST_REASON)}`;
  for (const { place, status, note } of fixes) {
    if (status === 'verified' && pushed) report.done.push(`Pushed a fix for ${item(place, note)}`);
    else report.left.push(`Not fixed: ${item(place, note)}`);
  }
  for (const { id, place, verdict, reason } of [...judged.checks, ...judged.threads]) {
    if (fixes.some((fix) => fix.id === id)) continue;
    if (verdict === 'INVALID' && replies.some((reply) => reply.id === id && reply.replied))
      report.done.push(`Answered, with no change, ${item(place, reason)}`);
    else report.left.push(`Left to a person: ${item(place, reason)}`);
  }
  // The next attempt posts what is missing, and fixes nothing twice.
  const refusal = replies.find(({ error }) => error !== null)?.error;
  if (refusal) throw failed('forge_unavailable', `A review thread could not be answered. ${refusal}`);
}

/** It merges and never rebases, so that no commit that a reviewer has read is rewritten. */
async function resolveConflict(run: DraftRun, report: UpkeepReport): Promise<void> {
  const { base, branch, number } = run.draft.request;
  // The commit that follows would publish whatever else is there.
  if (run.job.step !== 'commit' && (await listChanges(run.cwd)).length > 0) {
    report.left.push(
      `It conflicts with ${codeSpan(base)}, and somebody has uncommitted work in its worktree.`,
    );
    return;
  }
  const budget = Math.min(await checkBudget(run), run.project.settings.agent.headless.max_cost);
  await enterStep(run, 'commit', `Resolving the conflict with ${singleLine(base)}`);
  const env = { WTX_AGENT_HEADLESS_MAX_COST: budget.toFixed(2) };
  const { results } = await runWtx(['update', '--merge', '--fix', '--yes'], updateResultSchema, {
    ...run,
    env,
  });
  const update = results.find((result) => result.branch === branch);
  if (update?.reason && isWorthRetrying(update.reason.code))
    throw new WtxError('failed', update.reason.code, update.reason.message);
  // Half a merge would stand in the way of every later job.
  if (update?.paused) await runWtx(['update', '--abort', '--yes'], updateResultSchema, run);
  const isMerged = update?.status === 'updated' || update?.status === 'current';
  if (!isMerged || !(await tryMerge(run.cwd, 'HEAD', pullRequestRef(number, 'base'))).isClean) {
    report.left.push(`The agent could not resolve the conflict with ${codeSpan(base)}.`);
    report.details = update && [...new Set([...update.conflicts, ...(update.reason?.details ?? [])])];
    return;
  }
  await runWtx(['commit', '--yes'], z.object({ branch: z.string() }), run);
  report.done.push(`Merged ${codeSpan(base)} into the branch, and resolved the conflict.`);
}

async function checkBudget(run: DraftRun): Promise<number> {
  const task = await readTask(run.project.repo, run.draft.request.branch);
  return budgetLeft(run, { costUsd: task?.costUsd ?? 0 });
}

/** `update` reports a branch's error in its result. An error that may pass is thrown, so that the queue tries again. */
function isWorthRetrying(code: string): boolean {
  return ['usage_limit', 'agent_running', 'transfer_failed', 'busy'].includes(code);
}

/** The log goes on the ticket, where the agent that a reply resumes can read it. */
async function describeForPerson(run: DraftRun, troubles: readonly DraftTrouble[]): Promise<UpkeepReport> {
  const [check] = troubles.flatMap((trouble) => (trouble.kind === 'ci' ? trouble.failed : []));
  const log = check && (await run.draft.forge.checks.output(check).catch(() => check.summary));
  const tries = plural(run.scope.settings.dispatch.draft_attempts, 'attempt');
  const left = [
    `${describeTroubles(run, troubles)} The agent has had ${tries} at it already, so wtx stops here.`,
  ];
  return { done: [], left, details: log ? [await safeLogTail(log)] : [] };
}

function describeTroubles({ draft }: DraftRun, troubles: readonly DraftTrouble[]): string {
  const sentences = troubles.map((trouble) => {
    if (trouble.kind === 'conflict') return `It conflicts with ${codeSpan(draft.request.base)}.`;
    if (trouble.kind === 'ci')
      return `CI fails: ${joinTruncated(trouble.failed.map(({ name }) => codeSpan(name)))}.`;
    const { author, body } = trouble.comment;
    return `${singleLine(author)} commented: ${codeSpan(shorten(singleLine(body), LONGEST_REASON))}.`;
  });
  return sentences.join(' ');
}

function resultOf({ draft: { forge, request } }: DraftRun, { done, left, details }: UpkeepReport): JobResult {
  const { url } = request;
  const subject = `the ${forgeWords(forge.site).noun} ${url}`;
  const list = [...done, ...left].map((line) => `- ${line}`).join('\n');
  if (left.length > 0) {
    const opening = `A person has to look at ${subject}`;
    const outcome = { code: 'needs_input', message: `${opening} ${left.join(' ')}`, url };
    const advice = 'Reply here to tell the agent what to do, or deal with it there.';
    return { ending: 'needs_input', outcome, text: `${opening}\n\n${list}`, details, advice };
  }
  if (done.length === 0) {
    const outcome = { code: 'in_review', message: `Nothing is left to fix in ${subject}`, url };
    return { ending: 'nothing_new', outcome, advice: '' };
  }
  const opening = `The agent has worked on ${subject}`;
  const outcome = { code: 'in_review', message: `${opening} ${done.join(' ')}`, url };
  return {
    ending: 'done',
    outcome,
    text: `${opening}\n\n${list}`,
    advice: 'Review and merge it there once its checks have passed.',
  };
}
