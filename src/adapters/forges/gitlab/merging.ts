import * as z from 'zod';
import type { ForgeMergeOptions, MergeReadiness, PullRequest } from '../../../core/contracts/index.ts';
import type { MergeDriver } from '../shared/driver.ts';
import { notMergeableError } from '../shared/errors.ts';
import type { GitLabApi } from './api.ts';
import { fromMergeRequest, gitlabMergeRequest } from './merge-request-fields.ts';
import { gitlabMergeRules, readMergeSettings, whyNotMethod } from './merge-rules.ts';

const STILL_CHECKING = ['unchecked', 'checking', 'preparing', 'approvals_syncing'];

const OBSTACLES = new Map<string, [MergeReadiness['state'], string]>([
  ['mergeable', ['ready', '']],
  ['conflict', ['conflicts', 'it conflicts with its target']],
  ['need_rebase', ['behind', 'it must be rebased onto its target']],
  ['draft_status', ['draft', 'it is a draft']],
  ['not_approved', ['blocked', 'it needs an approval']],
  ['requested_changes', ['blocked', 'a reviewer has requested changes']],
  ['discussions_not_resolved', ['blocked', 'it has unresolved threads']],
  ['ci_must_pass', ['blocked', 'its pipeline must pass']],
  ['ci_still_running', ['blocked', 'its pipeline is still running']],
  ['status_checks_must_pass', ['blocked', 'its external status checks must pass']],
  ['merge_request_blocked', ['blocked', 'a merge request that it depends on is not merged']],
  ['jira_association_missing', ['blocked', 'its title or description must name a Jira issue']],
  ['security_policy_violations', ['blocked', 'it breaks a security policy']],
  ['locked_paths', ['blocked', 'it changes a path that someone else has locked']],
  ['locked_lfs_files', ['blocked', 'it changes an LFS file that someone else has locked']],
  ['merge_time', ['blocked', 'it is set to merge only after a later date']],
  ['title_regex', ['blocked', "its title does not match the project's pattern"]],
]);

/** GitLab 17.11 renamed the parameter, and each version ignores the name that it does not know. */
const AUTO_MERGE = { auto_merge: true, merge_when_pipeline_succeeds: true };
const AUTO_TRAIN = { auto_merge: true, when_pipeline_succeeds: true };

const rebaseState = z.object({ rebase_in_progress: z.boolean() });

export function gitlabMerging(api: GitLabApi): MergeDriver {
  const { client } = api;
  return {
    rules: (_, number) => gitlabMergeRules(api, number),

    async readiness(number) {
      const found = await api.mergeRequest(number);
      const request = fromMergeRequest(found);
      const [state, reason] = obstacleOf(request.state, found.detailed_merge_status);
      const needsApproval = state === 'blocked' && found.detailed_merge_status === 'not_approved';
      return { request, state, reason, needsApproval, hasAutoMerge: request.queued, willQueue: false };
    },

    submit: (request, order) => submit(api, request, order, { isAutomatic: false }),

    autoMerge: {
      enable: (request, order) => submit(api, request, order, { isAutomatic: true }),
      async disable(number) {
        const path = `${api.requestPath(number)}/cancel_merge_when_pipeline_succeeds`;
        await client.write('POST', path, {}, z.unknown());
      },
    },

    rebase: {
      start: (number) => client.write('PUT', `${api.requestPath(number)}/rebase`, {}, z.unknown()),
      async isRunning(number) {
        const query = { include_rebase_in_progress: true };
        return (await client.get(api.requestPath(number), rebaseState, query)).rebase_in_progress;
      },
    },
  };
}

async function submit(
  api: GitLabApi,
  request: PullRequest,
  { head, method, message }: ForgeMergeOptions,
  { isAutomatic }: { isAutomatic: boolean },
): Promise<void> {
  const project = await readMergeSettings(api);
  const reason = whyNotMethod(project, method);
  if (reason !== null) throw notMergeableError(api.site, { request, state: 'blocked', reason });
  const order = { sha: head, squash: method === 'squash' };
  // The usual call would jump the train.
  if (project.merge_trains_enabled) {
    const train = `${api.path}/merge_trains/merge_requests/${request.number}`;
    await api.client.write('POST', train, { ...order, ...(isAutomatic && AUTO_TRAIN) }, z.unknown());
    return;
  }
  const text = message && `${message.subject}\n\n${message.body}`.trim();
  const fields = {
    ...order,
    ...(isAutomatic && AUTO_MERGE),
    should_remove_source_branch: false,
    [order.squash ? 'squash_commit_message' : 'merge_commit_message']: text,
  };
  await api.client.write('PUT', `${api.requestPath(request.number)}/merge`, fields, gitlabMergeRequest);
}

function obstacleOf(state: string, status: string): [MergeReadiness['state'], string] {
  if (state !== 'open') return ['not_open', `it is ${state}`];
  if (STILL_CHECKING.includes(status)) return ['unknown', 'GitLab is still checking it'];
  return OBSTACLES.get(status) ?? ['blocked', `GitLab says ${status.replaceAll('_', ' ')}`];
}
