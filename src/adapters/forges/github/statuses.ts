import * as z from 'zod';
import type { PullRequestKey, PullRequestStatus } from '../../../core/contracts/index.ts';
import type { BranchLocation, DriverStatus } from '../shared/driver.ts';
import { unlessForbidden } from '../shared/errors.ts';
import { pickForBranch } from '../shared/pull-requests.ts';
import { nodesOf, type GitHubApi } from './api.ts';
import { numbersFromFork } from './from-fork.ts';
import { fromGithubOutline, githubOutline, NEWEST_FIRST, OUTLINE_FIELDS } from './pull-request-fields.ts';

const WITHOUT_CI = `${OUTLINE_FIELDS} reviewDecision latestOpinionatedReviews(first: 20) { nodes { state } }`;
const WITH_CI = `${WITHOUT_CI} commits(last: 1) { nodes { commit { statusCheckRollup { state } } } }`;

/** Other forks' branches of the same name count too, and can crowd out the user's. */
const NEWEST_PER_BRANCH = 10;

const withState = z.object({ state: z.string() });

const status = githubOutline
  .extend({
    reviewDecision: z.string().nullable(),
    latestOpinionatedReviews: nodesOf(withState).nullable(),
    commits: nodesOf(z.object({ commit: z.object({ statusCheckRollup: withState.nullable() }) })).default([]),
  })
  .transform((pull) => ({
    ...fromGithubOutline(pull),
    review: reviewOf(pull.reviewDecision, pull.latestOpinionatedReviews ?? []),
    ci: ciOf(pull.commits[0]?.commit.statusCheckRollup?.state),
  }));
const byAlias = z.record(z.string(), z.union([z.null(), status, nodesOf(status)]));

/** A token can be good for pull requests and not for CI, and GitHub then fails the whole query. */
export async function githubStatuses(
  api: GitHubApi,
  numbers: readonly number[],
  branches: readonly BranchLocation[],
): Promise<Map<PullRequestKey, DriverStatus>> {
  const read = (fields: string): ReturnType<typeof readStatuses> =>
    readStatuses(api, numbers, branches, fields);
  return (await unlessForbidden(read(WITH_CI))) ?? read(WITHOUT_CI);
}

/** One query, with an alias and a variable for each key. */
async function readStatuses(
  api: GitHubApi,
  numbers: readonly number[],
  branches: readonly BranchLocation[],
  fields: string,
): Promise<Map<PullRequestKey, DriverStatus>> {
  const keys = [...branches.map(({ branch }) => branch), ...numbers];
  const fieldOf = (key: PullRequestKey, index: number): string =>
    typeof key === 'number'
      ? `k${index}: pullRequest(number: $k${index}) { ${fields} }`
      : `k${index}: pullRequests(headRefName: $k${index}, first: ${NEWEST_PER_BRANCH}, ${NEWEST_FIRST}) { nodes { ${fields} } }`;
  const declares = keys.map((key, index) => `$k${index}: ${typeof key === 'number' ? 'Int' : 'String'}!`);
  const part = { declares: declares.join(' '), fields: keys.map(fieldOf).join('\n'), schema: byAlias };
  const found = await api.repository(part, Object.fromEntries(keys.map((key, index) => [`k${index}`, key])));
  const statuses = new Map<PullRequestKey, DriverStatus>();
  for (const [index, key] of keys.entries()) {
    const answer = found[`k${index}`];
    const fork = branches[index]?.fork ?? null;
    let request = Array.isArray(answer) ? pickForBranch(answer, fork) : answer;
    if (!request && fork && Array.isArray(answer) && answer.length === NEWEST_PER_BRANCH) {
      const own = await numbersFromFork(api, String(key), fork);
      if (own.length > 0)
        request = pickForBranch([...(await readStatuses(api, own, [], fields)).values()], fork);
    }
    if (request) statuses.set(key, request);
  }
  return statuses;
}

/** The decision is null unless the branch requires reviews, so the reviews count too. */
function reviewOf(decision: string | null, reviews: { state: string }[]): PullRequestStatus['review'] {
  const states = [decision, ...reviews.map(({ state }) => state)];
  if (states.includes('CHANGES_REQUESTED')) return 'changes_requested';
  if (states.includes('REVIEW_REQUIRED')) return 'required';
  return states.includes('APPROVED') ? 'approved' : null;
}

function ciOf(rollup: string | undefined): PullRequestStatus['ci'] {
  if (rollup === undefined) return null;
  if (rollup === 'SUCCESS') return 'passed';
  return ['FAILURE', 'ERROR'].includes(rollup) ? 'failed' : 'pending';
}
