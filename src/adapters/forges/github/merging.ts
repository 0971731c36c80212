import * as z from 'zod';
import type { MergeReadiness, QueueRemoval } from '../../../core/contracts/index.ts';
import { shaSchema } from '../shared/client.ts';
import type { MergeDriver } from '../shared/driver.ts';
import { notMergeableError } from '../shared/errors.ts';
import { NO_FIELDS, nodesOf, type GitHubApi } from './api.ts';
import { findBlockingRules } from './blocking-rules.ts';
import { githubMergeRules } from './merge-rules.ts';
import { fromGithubPullRequest, githubPullRequest, PULL_REQUEST } from './pull-request-fields.ts';
import { mergeInStack, readStack } from './stacks.ts';

const standing = githubPullRequest.extend({
  mergeable: z.string(),
  mergeStateStatus: z.string(),
  reviewDecision: z.string().nullable(),
  isMergeQueueEnabled: z.boolean(),
  autoMergeRequest: z.object({}).nullable(),
});

const STANDING = {
  fields: `${PULL_REQUEST.fields} mergeable mergeStateStatus reviewDecision isMergeQueueEnabled
    autoMergeRequest { mergeMethod }`,
  schema: standing,
};
const QUEUE = {
  fields: 'id isMergeQueueEnabled',
  schema: z.object({ id: z.string(), isMergeQueueEnabled: z.boolean() }),
};
/** Of these events only a removal has fields, so any later one comes as an empty object. */
const LAST_QUEUE_EVENT = {
  fields: `timelineItems(last: 1, itemTypes: [REMOVED_FROM_MERGE_QUEUE_EVENT, ADDED_TO_MERGE_QUEUE_EVENT,
      PULL_REQUEST_COMMIT, HEAD_REF_FORCE_PUSHED_EVENT]) {
    nodes { ... on RemovedFromMergeQueueEvent { id reason beforeCommit { oid } } } }`,
  schema: z.object({
    timelineItems: nodesOf(
      z.object({
        id: z.string().optional(),
        reason: z.string().nullish(),
        beforeCommit: z.object({ oid: shaSchema }).nullish(),
      }),
    ),
  }),
};
const merged = z.object({ merged: z.boolean() });

export function githubMerging(api: GitHubApi): MergeDriver {
  return {
    rules: (base, number) => githubMergeRules(api, base, number),
    queueRemoval: (number) => readQueueRemoval(api, number),

    async readiness(number) {
      const pull = await api.pullRequest(number, STANDING);
      const request = fromGithubPullRequest(pull);
      const [state, reason] = obstacleOf(pull);
      const blocking =
        state === 'blocked' ? await findBlockingRules(api, request, pull.reviewDecision) : null;
      const willQueue =
        pull.isMergeQueueEnabled && ['blocked', 'behind'].includes(state) && !blocking?.needsApproval;
      return { request, state, reason, ...blocking, willQueue, hasAutoMerge: pull.autoMergeRequest !== null };
    },

    async submit(request, { head, method, message }) {
      const { number } = request;
      const { id, isMergeQueueEnabled } = await api.pullRequest(number, QUEUE);
      const stack = await readStack(api, number);
      if (stack?.below) {
        const reason = `GitHub would also merge ${stack.below}, which is below it in its stack`;
        throw notMergeableError(api.site, { request, state: 'blocked', reason });
      }
      const text = { commit_title: message?.subject, commit_message: message?.body };
      const direct = { sha: head, merge_method: method, ...text };
      // A queue has its own method and message, and GitHub fails a call that gives either.
      if (stack) await mergeInStack(api, number, isMergeQueueEnabled ? { sha: head } : direct);
      else if (isMergeQueueEnabled)
        await api.mutate('enqueuePullRequest', { pullRequestId: id, expectedHeadOid: head }, NO_FIELDS);
      else await api.client.write('PUT', `${api.path}/pulls/${number}/merge`, direct, merged);
    },

    autoMerge: {
      async enable({ number }, { head, method, message }) {
        const input = {
          pullRequestId: await api.pullRequestId(number),
          expectedHeadOid: head,
          mergeMethod: method.toUpperCase(),
          commitHeadline: message?.subject,
          commitBody: message?.body,
        };
        await api.mutate('enablePullRequestAutoMerge', input, NO_FIELDS);
      },
      async disable(number) {
        const pullRequestId = await api.pullRequestId(number);
        await api.mutate('disablePullRequestAutoMerge', { pullRequestId }, NO_FIELDS);
      },
    },
  };
}

async function readQueueRemoval(api: GitHubApi, number: number): Promise<QueueRemoval | null> {
  const [event] = (await api.pullRequest(number, LAST_QUEUE_EVENT)).timelineItems;
  if (event?.id === undefined) return null;
  const reason = event.reason?.replaceAll('_', ' ').toLowerCase() ?? 'no reason was given';
  return { id: event.id, reason, commit: event.beforeCommit?.oid ?? null };
}

function obstacleOf(pull: z.infer<typeof standing>): [MergeReadiness['state'], string] {
  const { mergeable, mergeStateStatus: status } = pull;
  if (pull.state !== 'OPEN') return ['not_open', `it is ${pull.state.toLowerCase()}`];
  if (pull.isDraft) return ['draft', 'it is a draft'];
  if (mergeable === 'CONFLICTING' || status === 'DIRTY')
    return ['conflicts', `it conflicts with ${pull.baseRefName}`];
  if (mergeable === 'UNKNOWN' || status === 'UNKNOWN') return ['unknown', 'GitHub is still checking it'];
  if (status === 'BEHIND') return ['behind', `it is behind ${pull.baseRefName}`];
  // UNSTABLE: a check that the branch does not require has not passed.
  return [['CLEAN', 'HAS_HOOKS', 'UNSTABLE'].includes(status) ? 'ready' : 'blocked', ''];
}
