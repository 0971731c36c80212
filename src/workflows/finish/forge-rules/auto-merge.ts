// The forge's auto-merge. `finish` turns it on only for a commit that has passed the checks, the gates and CI.
import { listFinishJournals } from '../../../core/branches/index.ts';
import { turnOffAutoMerge } from '../../../core/forge/index.ts';
import { hasCode } from '../../../system/errors.ts';
import type { FinishContext, FinishStep } from '../finish-context.ts';
import { checkedMergeOrder } from '../merge-on-forge.ts';

export function canAutoMerge({ forge, rules }: FinishContext): boolean {
  return forge?.merging.enableAutoMerge !== undefined && rules?.allowsAutoMerge === true;
}

export const enableAutoMergeStep: FinishStep = (context) => ({
  name: 'auto_merge',
  title: `Turn on auto-merge for ${context.head.slice(0, 7)}`,
  async run() {
    const { forge, pullRequest, head, version } = context;
    if (forge === null || pullRequest === null) return;
    const { number } = pullRequest;
    const order = await checkedMergeOrder(context, await forge.requests.get(number));
    await context.save({
      awaiting: { reason: 'auto_merge', head },
      attempt: { head, version, commit: null },
    });
    const after = await forge.merging.enableAutoMerge?.(number, order).catch(async (error: unknown) => {
      // GitHub refuses auto-merge for a pull request that can be merged at once, as it can if the approval has just come.
      if (hasCode(error, 'not_mergeable') && (await forge.merging.readiness(number)).state === 'ready')
        return null;
      throw error;
    });
    if (after?.state !== 'open') return;
    context.awaiting = 'auto_merge';
    await warnOfSameVersion(context);
  },
});

/** Two bumps to one version merge without a conflict, and nothing bumps the second again. */
async function warnOfSameVersion(context: FinishContext): Promise<void> {
  const { project, journal, version } = context;
  const other = (version === null ? [] : await listFinishJournals(project.repo)).find(
    ({ key, target, awaiting, attempt }) =>
      key !== journal.key &&
      target === journal.target &&
      awaiting?.reason === 'auto_merge' &&
      attempt?.version === version,
  );
  if (other)
    context.warn(
      `${other.branch} has auto-merge on with the version ${version ?? ''} too, so both would land with it.`,
    );
}

/**
 * For a rerun: whether the auto-merge that an earlier run turned on is still waiting, for the same commit. If the branch
 * has moved, or the forge cannot merge it as it is, auto-merge is turned off and the branch is checked anew.
 */
export async function isAutoMergeWaiting(context: FinishContext): Promise<boolean> {
  const { forge, pullRequest, journal, head, options } = context;
  if (journal.awaiting?.reason !== 'auto_merge' || forge === null || pullRequest?.state !== 'open')
    return false;
  const { request, state, hasAutoMerge } = await forge.merging.readiness(pullRequest.number);
  context.pullRequest = request;
  const isUnchanged =
    head === journal.awaiting.head && request.head === head && request.base === journal.target;
  if (request.state !== 'open' || (isUnchanged && request.queued && state === 'ready')) return false;
  if (isUnchanged && hasAutoMerge && ['blocked', 'unknown'].includes(state) && !options.waitForApproval) {
    context.awaiting = 'auto_merge';
    return true;
  }
  await context.run([disableAutoMergeStep]);
  return false;
}

export const disableAutoMergeStep: FinishStep = (context) => ({
  name: 'cancel_auto_merge',
  title: 'Turn off auto-merge',
  applies: () => context.journal.awaiting?.reason === 'auto_merge',
  async run() {
    const { project, journal, forge, pullRequest } = context;
    await turnOffAutoMerge(project, journal);
    await context.save({ awaiting: undefined });
    // GitLab shows a merge request with auto-merge as queued.
    if (forge && pullRequest) context.pullRequest = await forge.requests.get(pullRequest.number);
  },
});
