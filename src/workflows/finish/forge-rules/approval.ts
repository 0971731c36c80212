// A pull request that is checked and lacks only an approval: waiting for one, or leaving the merge to the forge.
import type { Forge, MergeReadiness } from '../../../core/contracts/index.ts';
import { pullRequestLabel, waitForPushedHead } from '../../../core/forge/index.ts';
import { durationMs } from '../../../core/settings/index.ts';
import type { Progress } from '../../../core/ui/index.ts';
import { failed, hasCode, paused, type WtxError } from '../../../system/errors.ts';
import { sleep } from '../../../system/interruption.ts';
import { pausesWithin } from '../../../system/retry.ts';
import { formatDuration } from '../../../system/text.ts';
import type { FinishContext, FinishStep } from '../finish-context.ts';
import { runPreMergeChecks } from '../pre-merge-checks.ts';
import { canAutoMerge, enableAutoMergeStep } from './auto-merge.ts';
import { leaveInReview } from './leave-in-review.ts';

type ApprovalChoice = 'wait' | 'auto_merge' | 'leave';

const POLL_MS = { first: 500, longest: 30_000 };
/** A wait of hours has to outlast a lost connection or a sleeping laptop. */
const MOST_FAILED_POLLS = 20;

/** Whether the forge would merge the pull request, once it has seen the last push. Null without a forge. */
export async function readReadiness(context: FinishContext): Promise<MergeReadiness | null> {
  const { forge, pullRequest } = context;
  if (forge === null || pullRequest === null) return null;
  const first = await forge.merging.readiness(pullRequest.number);
  const hasCaughtUp = (await waitForPushedHead(context.project, forge, first.request)) !== first.request;
  return hasCaughtUp ? forge.merging.readiness(pullRequest.number) : first;
}

/** Whoever asks to wait for an approval wants one even where no rule does. */
export async function lacksApproval(context: FinishContext, readiness: MergeReadiness): Promise<boolean> {
  const { state, head, queued } = readiness.request;
  if (state !== 'open' || head !== context.head || queued) return false;
  return readiness.needsApproval === true || (context.approval === 'wait' && !(await context.isApproved()));
}

/** Afterwards the pull request is approved or merged, or `context.awaiting` says what it is left to wait for. */
export async function getApproval(context: FinishContext, readiness: MergeReadiness): Promise<void> {
  const choice = await chooseWayToApproval(context, readiness);
  if (choice === 'leave') return leaveInReview(context, 'approval');
  await context.run([choice === 'wait' ? waitForApprovalStep : enableAutoMergeStep]);
}

const waitForApprovalStep: FinishStep = (context) => ({
  name: 'approval',
  title: 'Wait for an approval',
  run: ({ progress }) => waitForApproval(context, progress),
});

async function chooseWayToApproval(
  context: FinishContext,
  readiness: MergeReadiness,
): Promise<ApprovalChoice> {
  const { project, approval, forge } = context;
  if (approval === 'wait' || (approval === 'auto_merge' && canAutoMerge(context))) return approval;
  const label = forge ? pullRequestLabel(forge.site, readiness.request.number) : '';
  if (!context.mustConfirm || !project.ui.interactive) throw unapproved(context, label, readiness);
  const autoMerge = { label: 'Turn on auto-merge, and finish later', value: 'auto_merge' } as const;
  return project.ui.select<ApprovalChoice>({
    message: `${label} cannot be merged yet: ${readiness.reason}. What now?`,
    flag: '--wait-for-approval or --auto',
    choices: [
      { label: 'Wait for the approval, then merge', value: 'wait' },
      ...(canAutoMerge(context) ? [autoMerge] : []),
      { label: 'Leave it in review', value: 'leave' },
    ],
  });
}

function unapproved(context: FinishContext, label: string, { request, reason }: MergeReadiness): WtxError {
  const autoMerge = canAutoMerge(context)
    ? [`To have it merged once it is approved: ${context.command('--auto')}`]
    : [];
  const isUnavailable = context.approval === 'auto_merge' ? ' Auto-merge is not available for it.' : '';
  return failed('not_mergeable', `${label} cannot be merged: ${reason}.${isUnavailable}`, {
    details: [request.url],
    hint: [`To wait for it: ${context.command('--wait-for-approval')}`, ...autoMerge].join('\n'),
    data: { readiness: 'blocked', needsApproval: true },
  });
}

async function waitForApproval(context: FinishContext, progress: Progress): Promise<void> {
  const { project, forge, pullRequest, head, version } = context;
  if (forge === null || pullRequest === null) return;
  // Someone may merge it on the forge after this wait is cut short.
  await context.save({ attempt: { head, version, commit: null } });
  progress(pullRequest.url);
  const limit = durationMs(project.settings.workflow.finish.approval_timeout);
  let failures = 0;
  for (const pause of pausesWithin(limit, POLL_MS.first, POLL_MS.longest)) {
    await sleep(pause);
    try {
      if (await hasWaitEnded(context, forge, pullRequest.number)) return;
      failures = 0;
    } catch (error) {
      const isOutage = hasCode(error, 'network_failed', 'forge_unavailable', 'forge_rate_limited');
      if (!isOutage || (failures += 1) > MOST_FAILED_POLLS) throw error;
    }
  }
  throw paused('approval_pending', `${pullRequest.url} was not approved within ${formatDuration(limit)}.`, {
    hint: 'Run the same command again to go on waiting.',
  });
}

/** A push or a closed pull request ends the wait too, and the merge then says so. */
async function hasWaitEnded(context: FinishContext, forge: Forge, number: number): Promise<boolean> {
  const readiness = await forge.merging.readiness(number);
  const { checks } = context.project.settings.workflow.finish;
  const reviews = checks.changes_requested === 'block' ? await forge.reviews.list(number) : [];
  const isOpen = readiness.request.state === 'open';
  if (isOpen && reviews.some(({ verdict }) => verdict === 'changes_requested'))
    await runPreMergeChecks(context);
  return !(isOpen && readiness.state === 'unknown') && !(await lacksApproval(context, readiness));
}
