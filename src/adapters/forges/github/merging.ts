import * as z from 'zod';
import type { MergeReadiness } from '../../../core/contracts/index.ts';
import type { MergeDriver } from '../shared/driver.ts';
import { NO_FIELDS, type GitHubApi } from './api.ts';
import { fromGithubPullRequest, githubPullRequest, PULL_REQUEST } from './pull-request-fields.ts';

const standing = githubPullRequest.extend({
  mergeable: z.string(),
  mergeStateStatus: z.string(),
  reviewDecision: z.string().nullable(),
  isMergeQueueEnabled: z.boolean(),
});

const STANDING = {
  fields: `${PULL_REQUEST.fields} mergeable mergeStateStatus reviewDecision isMergeQueueEnabled`,
  schema: standing,
};
const QUEUE = {
  fields: 'id isMergeQueueEnabled',
  schema: z.object({ id: z.string(), isMergeQueueEnabled: z.boolean() }),
};
const merged = z.object({ merged: z.boolean() });

export function githubMerging(api: GitHubApi): MergeDriver {
  return {
    async readiness(number) {
      const pull = await api.pullRequest(number, STANDING);
      const [state, reason] = obstacleOf(pull);
      const willQueue = pull.isMergeQueueEnabled && ['blocked', 'behind'].includes(state);
      return { request: fromGithubPullRequest(pull), state, reason, willQueue };
    },

    async submit({ number }, { head, method, message }) {
      const { id, isMergeQueueEnabled } = await api.pullRequest(number, QUEUE);
      if (isMergeQueueEnabled) {
        await api.mutate('enqueuePullRequest', { pullRequestId: id, expectedHeadOid: head }, NO_FIELDS);
        return;
      }
      const text = { commit_title: message?.subject, commit_message: message?.body };
      const body = { sha: head, merge_method: method, ...text };
      await api.client.write('PUT', `${api.path}/pulls/${number}/merge`, body, merged);
    },
  };
}

function obstacleOf(pull: z.infer<typeof standing>): [MergeReadiness['state'], string] {
  const { mergeable, mergeStateStatus: status, reviewDecision } = pull;
  if (pull.state !== 'OPEN') return ['not_open', `it is ${pull.state.toLowerCase()}`];
  if (pull.isDraft) return ['draft', 'it is a draft'];
  if (mergeable === 'CONFLICTING' || status === 'DIRTY')
    return ['conflicts', `it conflicts with ${pull.baseRefName}`];
  if (mergeable === 'UNKNOWN' || status === 'UNKNOWN') return ['unknown', 'GitHub is still checking it'];
  if (status === 'BEHIND') return ['behind', `it is behind ${pull.baseRefName}`];
  // UNSTABLE: a check that the branch does not require has not passed.
  if (['CLEAN', 'HAS_HOOKS', 'UNSTABLE'].includes(status)) return ['ready', ''];
  if (reviewDecision === 'REVIEW_REQUIRED') return ['blocked', 'it needs an approval'];
  if (reviewDecision === 'CHANGES_REQUESTED') return ['blocked', 'a reviewer has requested changes'];
  return ['blocked', `a rule of ${pull.baseRefName} is not met`];
}
