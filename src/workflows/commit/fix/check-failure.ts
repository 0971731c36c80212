// Which errors of `commit` are faults in the work, and how they reach the worktree's agent.
import {
  agentFolder,
  agentFor,
  clearFailures,
  hasFailures,
  isAgentRunning,
  readAgentStatus,
  recordFailures,
  tellAgent,
} from '../../../core/agents/index.ts';
import {
  describeReviewDetails,
  reviewSummarySchema,
  type ReviewSummary,
} from '../../../core/review/index.ts';
import { maskSecrets } from '../../../core/secrets/index.ts';
import { FAILURES_FILE } from '../../../core/storage/index.ts';
import { AGENT_FOLDER_VARIABLE } from '../../../core/worktrees/index.ts';
import { isSamePlace } from '../../../git/worktree-links.ts';
import { hasCode, isInterruption, messageOf, withHint, WtxError } from '../../../system/errors.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import type { CommitContext } from '../context.ts';

export interface CheckFailure {
  error: WtxError;
  /** Null if it was a gate that failed. */
  review: ReviewSummary | null;
  /** What was found, fit to go to a model. */
  text: string;
}

/** Null for any other error, and for a warning that is only about files which no reviewer could read. */
export async function readCheckFailure(error: unknown): Promise<CheckFailure | null> {
  if (!(error instanceof WtxError) || !hasCode(error, 'gate_failed', 'review_failed', 'review_warned'))
    return null;
  const review = reviewSummarySchema.safeParse(error.data.review).data ?? null;
  if (review !== null && !hasFindingsToFix(review)) return null;
  // A terminal has shown a warning's findings with its question, so the error itself does not have them.
  const details = review === null ? error.details : describeReviewDetails(review);
  return { error, review, text: await maskSecrets(hideSecrets([error.message, ...details].join('\n'))) };
}

export function hasFindingsToFix({ findings }: ReviewSummary): boolean {
  return findings.some(({ severity }) => severity === 'critical' || severity === 'important');
}

/** The simplifiers' edits are reverted by now, and with them the code that such a finding is about. */
export function isCausedBySimplifiers({ review }: CheckFailure): boolean {
  return review?.verdict === 'fail' && review.simplified.length > 0;
}

/** Stores the failure for the agent's next run. A fault in doing so must not hide the failure itself. */
export async function storeFailure(
  { project, worktree }: CommitContext,
  failure: CheckFailure,
): Promise<void> {
  let reason = `The repository has its own ${FAILURES_FILE}, or a link in the place of its folder.`;
  try {
    if (isCausedBySimplifiers(failure)) {
      await clearFailures(worktree.path);
      return;
    }
    const foundBy = failure.review === null ? 'gates of commit' : 'review of commit';
    if (await recordFailures(project.repo, worktree.path, failure.text, foundBy)) return;
  } catch (error) {
    if (isInterruption(error)) throw error;
    reason = messageOf(error);
  }
  project.ui.warn(`The agent's next run will not be told of this failure. ${reason}`);
}

/** An agent that is running has had its opening prompt, so it gets a note at its next step or turn. */
export async function tellRunningAgentOfFailure(context: CommitContext): Promise<void> {
  const { project, worktree } = context;
  const isRunning = isAgentRunning(await readAgentStatus(project.repo, worktree));
  if (!isRunning || isCalledByOwnAgent(context) || !(await hasFailures(worktree.path))) return;
  const note = `wt commit failed its checks. What they found is in ${FAILURES_FILE}, which is deleted once they pass.`;
  await tellAgent(project, worktree, note);
}

/** Whether the worktree's own agent runs this command, and so waits for it and reads its output. */
export function isCalledByOwnAgent({ project, worktree }: CommitContext): boolean {
  return isSamePlace(process.env[AGENT_FOLDER_VARIABLE] ?? null, agentFolder(project.repo, worktree));
}

/** The error to report, which says that an agent could try if none has. */
export async function withFixHint(
  { project, options, worktree }: CommitContext,
  failure: CheckFailure,
): Promise<WtxError> {
  const { error } = failure;
  if (options.fix === true || options.chain === true || isCausedBySimplifiers(failure)) return error;
  if (
    !(await (
      await agentFor(project, { role: 'fixer', worktree, onlyEdits: !worktree.isForeign })
    ).isInstalled())
  )
    return error;
  return withHint(error, `${error.hint ?? ''}\nTo let the agent try: wt commit --fix`);
}
