import * as z from 'zod';
import type { ForgeMergeOptions, MergeReadiness, PullRequest } from '../../../core/contracts/index.ts';
import { pausesWithin, retry } from '../../../system/retry.ts';
import type { MergeDriver } from '../shared/driver.ts';
import { ForgeRefusal, isForgeRefusal, notMergeableError } from '../shared/errors.ts';
import { listOf, type GiteaApi } from './api.ts';
import { isRequiredStatus, missingStatuses, readGiteaChecks } from './checks.ts';
import { giteaMergeRules } from './merge-rules.ts';
import { fromGiteaPull, readGiteaPull, withFinalHead, type GiteaPull } from './pull-request-fields.ts';
import { countedApprovals, standingGiteaReviews } from './reviews.ts';

type Obstacle = [state: MergeReadiness['state'], reason: string, needsApproval?: boolean];

/** Gitea says the same of a conflict as of a pull request that it is still checking, so only time tells them apart. */
const CONFLICT_CHECK_MS = 15_000;
/** Both mean that nothing was merged: Gitea is checking for conflicts again, or the base moved during the merge. */
const NOT_NOW = /try again later|merge push out of date/i;

export function giteaMerging(api: GiteaApi): MergeDriver {
  const unmergeableSince = new Map<string, number>();

  function conflictOrUnknown({ head, base }: GiteaPull): Obstacle {
    const commits = `${head.sha} ${base.sha}`;
    const since = unmergeableSince.get(commits) ?? Date.now();
    unmergeableSince.set(commits, since);
    return Date.now() - since < CONFLICT_CHECK_MS
      ? ['unknown', 'the forge is still checking it']
      : ['conflicts', `it conflicts with ${base.ref}, or the forge is slow to check that`];
  }

  async function obstacleOf(pull: GiteaPull, request: PullRequest): Promise<Obstacle> {
    if (request.state !== 'open') return ['not_open', `it is ${request.state}`];
    if (request.draft) return ['draft', 'it is a draft'];
    if (!pull.mergeable) return conflictOrUnknown(pull);
    return (await unmetRule(api, request)) ?? ['ready', ''];
  }

  return {
    async readiness(number) {
      const pull = await readGiteaPull(api, number);
      const request = await withFinalHead(api, fromGiteaPull(pull));
      const [state, reason, needsApproval] = await obstacleOf(pull, request);
      const hasAutoMerge = request.state === 'open' && (await isScheduled(api, number));
      return { request, state, reason, needsApproval, hasAutoMerge, willQueue: false };
    },

    rules: (base) => giteaMergeRules(api, base),
    submit: (request, order) => submit(api, request, order),

    autoMerge: {
      enable: (request, order) => submit(api, request, order, { merge_when_checks_succeed: true }),
      disable: (number) => api.client.delete(`${api.path}/pulls/${number}/merge`),
    },
  };
}

async function submit(
  api: GiteaApi,
  request: PullRequest,
  { head, method, message }: ForgeMergeOptions,
  more: object = {},
): Promise<void> {
  const text = { MergeTitleField: message?.subject, MergeMessageField: message?.body };
  const fields = { Do: method, head_commit_id: head, delete_branch_after_merge: false, ...text, ...more };
  const path = `${api.path}/pulls/${request.number}/merge`;
  await retry(
    () => api.client.write('POST', path, fields, z.unknown()),
    (error) => isForgeRefusal(error, 405, 409) && NOT_NOW.test(error.reason),
    pausesWithin(CONFLICT_CHECK_MS, 200, 3000),
  ).catch((error: unknown) => {
    throw isForgeRefusal(error, 405, 409) ? explainRefusal(api, request, error) : error;
  });
}

/** No field says whether a merge is scheduled. Only the pull request's timeline tells. */
async function isScheduled(api: GiteaApi, number: number): Promise<boolean> {
  const event = z.object({ id: z.int(), type: z.string() });
  const events = await api.all(`${api.path}/issues/${number}/timeline`, listOf(event));
  const last = events
    .toSorted((a, b) => a.id - b.id)
    .findLast(({ type }) => type.endsWith('_scheduled_merge'));
  return last?.type === 'pull_scheduled_merge';
}

/** Only the rules that a writer can read. Gitea enforces the others when it is asked to merge, on administrators too. */
async function unmetRule(api: GiteaApi, { number, base, head }: PullRequest): Promise<Obstacle | null> {
  const rules = await api.branch(base);
  if (rules === null) return null;
  if (rules.required_approvals > 0) {
    const reviews = await standingGiteaReviews(api, number);
    if (countedApprovals(reviews) < rules.required_approvals) {
      const isRejected = reviews.some(({ state }) => state === 'REQUEST_CHANGES');
      return ['blocked', isRejected ? 'a reviewer has requested changes' : 'it needs an approval', true];
    }
  }
  if (!rules.enable_status_check) return null;
  const checks = await readGiteaChecks(api, head);
  const unpassed = checks.filter(
    ({ name, state }) => ['failed', 'pending'].includes(state) && isRequiredStatus(rules, name),
  );
  const name = unpassed[0]?.name ?? missingStatuses(rules, checks)[0];
  return name === undefined ? null : ['blocked', `${base} requires the check ${name} to pass`];
}

/** Gitea has two statuses for every reason not to merge, and only its words tell the reasons apart. */
function explainRefusal({ site }: GiteaApi, request: PullRequest, refusal: ForgeRefusal): Error {
  const { status, reason } = refusal;
  const obstacle = (...[state, words]: Obstacle): Error =>
    notMergeableError(site, { request, state, reason: words });
  if (/user not allowed/i.test(reason)) return new ForgeRefusal(site, 403, 'your account lacks the right');
  if (/is behind/i.test(reason)) return obstacle('behind', `it is behind ${request.base}`);
  if (/enough approvals/i.test(reason)) return obstacle('blocked', 'it needs an approval');
  if (/requested changes/i.test(reason)) return obstacle('blocked', 'a reviewer has requested changes');
  if (/merge style/i.test(reason))
    return obstacle('blocked', 'this repository does not allow that way of merging');
  if (status !== 409 || /head out of date/i.test(reason)) return refusal;
  // The shared code would take any other 409 for a moved head.
  return /rejected|out of date/i.test(reason)
    ? obstacle('blocked', reason)
    : obstacle('conflicts', `it conflicts with ${request.base}`);
}
