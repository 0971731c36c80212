import type { CheckSeed, StoredRequest } from './records.ts';
import type { ForgeStore } from './store.ts';

/** Each reviewer's last approval or objection. */
export function standingReviews({ reviews }: StoredRequest) {
  const verdicts = reviews.filter(({ verdict }) => verdict !== 'commented');
  return [...new Map(verdicts.map((review) => [review.author, review])).values()];
}

export function approvalsOf(request: StoredRequest) {
  return standingReviews(request).filter(({ verdict }) => verdict === 'approved');
}

export function overallState(checks: CheckSeed[]) {
  if (checks.length === 0) return null;
  const deciding = checks.filter(
    ({ state, allowedToFail, detached }) => !detached && !(allowedToFail && state === 'failed'),
  );
  return (
    (['failed', 'pending'] as const).find((state) => deciding.some((check) => check.state === state)) ??
    'passed'
  );
}

/** What stands in the way of a merge, once the forge has worked it out. */
export function obstacleOf(store: ForgeStore, request: StoredRequest) {
  const { rules, bare } = store;
  const needsBase = rules.requireUpToDate || (rules.linearHistory && store.type === 'gitlab');
  if (request.state !== 'open') return 'not_open';
  if (request.draft) return 'draft';
  if (bare.mergedTree(request.baseTip, request.head) === null) return 'conflicts';
  if (needsBase && !bare.contains(request.head, request.baseTip)) return 'behind';
  if (approvalsOf(request).length < rules.requiredApprovals) return 'approvals';
  if (rules.requirePassingChecks && overallState(store.checksOn(request.head)) !== 'passed') return 'checks';
  const hasPassed = (name: string) =>
    overallState(
      store
        .checksOn(request.head)
        .filter((check) => check.name === name)
        .map((check) => ({ ...check, allowedToFail: false })),
    ) === 'passed';
  if (!rules.requiredChecks.every(hasPassed) || rules.unmetRules.length > 0) return 'checks';
  if (rules.requireResolvedThreads && request.threads.some((each) => each.resolvable && !each.resolved))
    return 'threads';
  return null;
}

/** Counts as a read: mergeability is worked out only once someone asks. */
export function askMergeability(store: ForgeStore, request: StoredRequest) {
  if (request.state !== 'open' || request.unsettledReads === 0) return obstacleOf(store, request);
  request.unsettledReads -= 1;
  return 'unknown';
}
