import type { PullRequestKey, PullRequestStatus } from '../../../core/contracts/index.ts';
import { combinedCiState } from '../../../core/forge/index.ts';
import { unlessCode } from '../../../system/errors.ts';
import type { BranchLocation, DriverStatus } from '../shared/driver.ts';
import { askForEach, type GiteaApi } from './api.ts';
import { readGiteaChecks } from './checks.ts';
import { findGiteaPullRequests } from './find-by-branch.ts';
import { readGiteaPullRequest } from './pull-request-fields.ts';
import { countedApprovals, standingGiteaReviews, type GiteaReview } from './reviews.ts';

/** One search for all the branches, and then two calls for each pull request that there is. */
export async function giteaStatuses(
  api: GiteaApi,
  numbers: readonly number[],
  branches: readonly BranchLocation[],
): Promise<Map<PullRequestKey, DriverStatus>> {
  const [ofBranches, numbered] = await Promise.all([
    findGiteaPullRequests(api, branches),
    askForEach(numbers, (number) => unlessCode(readGiteaPullRequest(api, number), 'request_not_found')),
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

function reviewOf(reviews: readonly GiteaReview[], needed: number): PullRequestStatus['review'] {
  if (reviews.some(({ state }) => state === 'REQUEST_CHANGES')) return 'changes_requested';
  if (countedApprovals(reviews) < needed) return 'required';
  return reviews.some(({ state }) => state === 'APPROVED') ? 'approved' : null;
}

async function ciOf(api: GiteaApi, head: string): Promise<PullRequestStatus['ci']> {
  const checks = head === '' ? [] : await readGiteaChecks(api, head);
  return checks.length === 0 ? null : combinedCiState(checks);
}
