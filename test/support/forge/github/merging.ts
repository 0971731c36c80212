// Merging on GitHub: the branch's rules as it shows them, the plain call, auto-merge, the queue and its own stacks.
import { connection, deny, type Paging } from '../graphql.ts';
import { ok, paged, refuse, type Call, type Routes } from '../http.ts';
import { obstacleOf } from '../merge-rules.ts';
import type { StoredRequest } from '../records.ts';
import type { ForgeServer } from '../server.ts';

type Input = Record<string, string>;

function isProtected({ rules }: ForgeServer) {
  const flags = [rules.requirePassingChecks, rules.requireResolvedThreads, rules.requireUpToDate];
  const lists = [rules.requiredChecks, rules.unmetRules].map(({ length }) => length > 0);
  return [...flags, ...lists, rules.requiredApprovals > 0, rules.linearHistory].includes(true);
}

export function repositoryMergeFields(server: ForgeServer) {
  const { rules } = server;
  const isClassic = rules.protection === 'classic' && isProtected(server);
  const classic = {
    requiredApprovingReviewCount: rules.requiredApprovals,
    requiredStatusCheckContexts: rules.requiredChecks,
    requiresCodeOwnerReviews: false,
    requiresConversationResolution: rules.requireResolvedThreads,
    requiresLinearHistory: rules.linearHistory,
    requiresSignatures: rules.unmetRules.includes('required_signatures'),
  };
  const forAdmins = {
    dismissesStaleReviews: rules.dismissApprovals,
    requiresStrictStatusChecks: rules.requireUpToDate,
  };
  const permission = rules.admin ? 'ADMIN' : 'WRITE';
  return {
    viewerPermission: rules.isApp ? null : rules.canMerge ? permission : 'READ',
    squashMergeAllowed: rules.methods.includes('squash'),
    mergeCommitAllowed: rules.methods.includes('merge'),
    rebaseMergeAllowed: rules.methods.includes('rebase'),
    autoMergeAllowed: rules.allowAutoMerge,
    mergeQueue: rules.queue ? { id: 'Q_1' } : null,
    ref: {
      refUpdateRule: isClassic ? classic : null,
      branchProtectionRule: isClassic && rules.admin ? forAdmins : null,
    },
  };
}

function rulesetRules(server: ForgeServer) {
  const { rules } = server;
  if (rules.protection !== 'ruleset') return [];
  const review = {
    dismiss_stale_reviews_on_push: rules.dismissApprovals,
    require_code_owner_review: false,
    require_last_push_approval: false,
    required_approving_review_count: rules.requiredApprovals,
    required_review_thread_resolution: rules.requireResolvedThreads,
  };
  const checks = {
    required_status_checks: rules.requiredChecks.map((context) => ({ context })),
    strict_required_status_checks_policy: rules.requireUpToDate,
  };
  return [
    { type: 'pull_request', parameters: review },
    { type: 'required_status_checks', parameters: checks },
    ...(rules.linearHistory ? [{ type: 'required_linear_history' }] : []),
    ...rules.unmetRules.map((type) => ({ type })),
  ];
}

export function requestMergeFields({ autoMerge, dropped, head, queued }: StoredRequest) {
  const removal = { __typename: 'RemovedFromMergeQueueEvent', id: dropped?.id, reason: 'failed_checks' };
  const last =
    dropped?.head === head && !queued
      ? { ...removal, beforeCommit: { oid: dropped.trial } }
      : { __typename: 'PullRequestCommit' };
  return {
    autoMergeRequest: autoMerge ? { mergeMethod: autoMerge.method.toUpperCase() } : null,
    timelineItems: (paging: Paging) => connection([last], paging),
  };
}

export function mergeMutations(server: ForgeServer, pull: (id: string) => StoredRequest) {
  const { rules } = server;
  const pinned = ({ pullRequestId, expectedHeadOid }: Input) => {
    const request = pull(pullRequestId);
    if (!rules.canMerge) deny('FORBIDDEN', 'Resource not accessible by personal access token');
    if (expectedHeadOid && expectedHeadOid !== request.head) deny('UNPROCESSABLE', 'The head does not match');
    if (request.stackedOnto) deny('UNPROCESSABLE', 'Not supported for stacked pull requests');
    return request;
  };
  return {
    enqueuePullRequest(input: Input) {
      const request = pinned(input);
      if (!rules.queue || ![null, 'behind'].includes(obstacleOf(server, request)))
        deny('UNPROCESSABLE', 'Pull request is not ready for the queue');
      request.queued = true;
    },
    enablePullRequestAutoMerge(input: Input) {
      const request = pinned(input);
      if (!rules.allowAutoMerge) deny('UNPROCESSABLE', 'Auto merge is not allowed for this repository');
      if (obstacleOf(server, request) === null) deny('UNPROCESSABLE', 'Pull request is in clean status');
      const message = input.commitHeadline && `${input.commitHeadline}\n\n${input.commitBody}`;
      request.autoMerge = { method: input.mergeMethod.toLowerCase() as 'squash', message };
    },
    disablePullRequestAutoMerge: ({ pullRequestId }: Input) => void (pull(pullRequestId).autoMerge = null),
  };
}

export function mergeRoutes(server: ForgeServer, find: (number: string) => StoredRequest): Routes {
  const repo = `/repos/${server.path}`;
  return {
    [`GET ${repo}/rules/branches/:branch`]: (_, call) => paged(rulesetRules(server), call, 30),
    [`GET ${repo}/pulls/:number`]: ({ number }) => {
      const { base, stackedOnto } = find(number);
      return ok({ base: { ref: base }, stack: stackedOnto ? { base: { ref: stackedOnto } } : null });
    },
    [`PUT ${repo}/pulls/:number/merge`]: ({ number }, call) => {
      const request = find(number);
      if (request.stackedOnto) refuse(403, 'Merging stacked PRs via this endpoint is not supported.');
      return merge(server, request, call);
    },
    [`PUT ${repo}/pulls/:number/merge-async`]: ({ number }, call) => {
      const request = find(number);
      const pending = { status: 'pending', details: { message: 'Merge request enqueued.', uuid: 'uuid-1' } };
      if (request.state === 'merged')
        return ok({ status: 'merged', details: { message: 'Merged already.' } });
      if (request.asyncMerge?.result === null) return ok(pending, 409);
      const job: NonNullable<StoredRequest['asyncMerge']> = (request.asyncMerge = { result: null });
      setImmediate(() => (job.result = mergeInBackground(server, request, call)));
      return ok(pending, 202);
    },
    [`GET ${repo}/pulls/:number/merge-async/:uuid`]: ({ number, uuid }) =>
      ok(find(number).asyncMerge?.result ?? { status: 'pending', details: { message: 'At work.', uuid } }),
  };
}

function mergeInBackground(server: ForgeServer, request: StoredRequest, call: Call) {
  const result = (status: string, message: string) => ({ status, details: { message } });
  if (server.rules.queue) {
    if (call.body.merge_method)
      return result('failed', 'Custom merge params are not supported when merging via a merge queue');
    request.queued = true;
    return result('enqueued', 'Pull request is in the merge queue.');
  }
  try {
    merge(server, request, call);
    return result('merged', 'Pull request was merged.');
  } catch (error) {
    return result('failed', (error as Error).message);
  }
}

function merge(server: ForgeServer, request: StoredRequest, { body }: Call) {
  const { rules } = server;
  if (!rules.canMerge) refuse(403, 'Resource not accessible by personal access token');
  if (body.sha && body.sha !== request.head)
    refuse(409, 'Head branch was modified. Review and try the merge again.');
  const obstacle = obstacleOf(server, request);
  if (request.unsettledReads > 0 || ['not_open', 'draft', 'conflicts'].includes(obstacle ?? ''))
    refuse(405, 'Pull Request is not mergeable');
  const breaksRule = obstacle !== null || rules.queue !== false;
  if (breaksRule && !rules.admin) refuse(405, 'Repository rule violations found');
  const method = body.merge_method ?? 'merge';
  if (method === 'merge' && rules.linearHistory)
    refuse(405, 'Merge commits are not allowed on this repository.');
  if (!rules.methods.includes(method)) refuse(405, `${method} merges are not allowed on this repository.`);
  const message = `${body.commit_title ?? `${request.title} (#${request.number})`}\n\n${body.commit_message ?? ''}`;
  const sha = server.merge(request, method, message) ?? refuse(405, "This branch can't be rebased");
  request.bypassedRules = breaksRule;
  return ok({ sha, merged: true, message: 'Pull Request successfully merged' });
}
