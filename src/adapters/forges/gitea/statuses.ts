import type { PullRequestKey, PullRequestStatus } from '../../../core/contracts/index.ts';
import { hasCode } from '../../../system/errors.ts';
import type { BranchLocation, DriverPullRequest, DriverStatus } from '../shared/driver.ts';
import { askForEach, type GiteaApi } from './api.ts';
import { readGiteaChecks } from './checks.ts';
import { findGiteaPullRequests } from './find-by-branch.ts';
import { fromGiteaPull, readGiteaPull, withFinalHead } from './pull-request-fields.ts';
import { countedApprovals, standingGiteaReviews, type GiteaReview } from './reviews.ts';

/** One search for all the branches, and then two calls for each pull request that there is. */
export async function giteaStatuses(
  api: GiteaApi,
  numbers: readonly number[],
  branches: readonly BranchLocation[],
): Promise<Map<PullRequestKey, DriverStatus>> {
  const [ofBranches, numbered] = await Promise.all([
    findGiteaPullRequests(api, branches),
    askForEach(numbers, (number) => readIfExists(api, number)),
  ]);
  const found = [...ofBranches, ...numbered.flatMap((each) => (each ? [[each.number, each] as const] : []))];
  const bases = [...new Set(found.flatMap(([, { state, base }]) => (state === 'open' ? base : [])))];
  const approvalsNeeded = new Map(
    await askForEach(bases, async (base) => [base, (await api.branch(base))?.required_approvals] as const),
  );
  return new Map(
    await askForEach(found, async ([key, request]): Promise<[PullRequestKey, DriverStatus]> => {
      const { number, url, title, state, draft, queued, base, head, fromFork } = request;
      const [reviews, ci] = await Promise.all([standingGiteaReviews(api, number), ciOf(api, head)]);
      const review = reviewOf(reviews, state === 'open' ? (approvalsNeeded.get(base) ?? 0) : 0);
      return [key, { number, url, title, state, draft, queued, base, head, fromFork, review, ci }];
    }),
  );
}

async function readIfExists(api: GiteaApi, number: number): Promise<DriverPullRequest | null> {
  try {
    return await withFinalHead(api, fromGiteaPull(await readGiteaPull(api, number)));
  } catch (error) {
    if (hasCode(error, 'request_not_found')) return null;
    throw error;
  }
}

function reviewOf(reviews: readonly GiteaReview[], needed: number): PullRequestStatus['review'] {
  if (reviews.some(({ state }) => state === 'REQUEST_CHANGES')) return 'changes_requested';
  if (countedApprovals(reviews) < needed) return 'required';
  return reviews.some(({ state }) => state === 'APPROVED') ? 'approved' : null;
}

async function ciOf(api: GiteaApi, head: string): Promise<PullRequestStatus['ci']> {
  const checks = head === '' ? [] : await readGiteaChecks(api, head);
  if (checks.length === 0) return null;
  return (
    (['failed', 'pending'] as const).find((state) => checks.some((each) => each.state === state)) ?? 'passed'
  );
}
