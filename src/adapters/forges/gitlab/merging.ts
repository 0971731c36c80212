import * as z from 'zod';
import type { MergeReadiness } from '../../../core/contracts/index.ts';
import type { MergeDriver } from '../shared/driver.ts';
import { notMergeableError } from '../shared/errors.ts';
import type { GitLabApi } from './api.ts';
import { fromMergeRequest, gitlabMergeRequest } from './merge-request-fields.ts';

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
]);

export function gitlabMerging(api: GitLabApi): MergeDriver {
  return {
    async readiness(number) {
      const found = await api.mergeRequest(number);
      const request = fromMergeRequest(found);
      const [state, reason] = obstacleOf(request.state, found.detailed_merge_status);
      return { request, state, reason, willQueue: false };
    },

    async submit(request, { head, method, message }) {
      const project = await api.project();
      // Whether history is kept linear is the project's choice, and GitLab would follow it without a word.
      if (method === 'rebase' && project.merge_method !== 'ff') {
        const reason = 'this project makes merge commits, so choose squash or merge';
        throw notMergeableError(api.site, { request, state: 'blocked', reason });
      }
      const order = { sha: head, squash: method === 'squash' };
      if (project.squash_option === (order.squash ? 'never' : 'always')) {
        const reason = `this project ${project.squash_option} squashes, so choose ${order.squash ? 'merge' : 'squash'}`;
        throw notMergeableError(api.site, { request, state: 'blocked', reason });
      }
      // The usual call would jump the train.
      if (project.merge_trains_enabled) {
        const train = `${api.path}/merge_trains/merge_requests/${request.number}`;
        await api.client.write('POST', train, order, z.unknown());
        return;
      }
      const text = message && `${message.subject}\n\n${message.body}`.trim();
      const fields = {
        ...order,
        should_remove_source_branch: false,
        [order.squash ? 'squash_commit_message' : 'merge_commit_message']: text,
      };
      await api.client.write('PUT', `${api.requestPath(request.number)}/merge`, fields, gitlabMergeRequest);
    },
  };
}

function obstacleOf(state: string, status: string): [MergeReadiness['state'], string] {
  if (state !== 'open') return ['not_open', `it is ${state}`];
  if (STILL_CHECKING.includes(status)) return ['unknown', 'GitLab is still checking it'];
  return OBSTACLES.get(status) ?? ['blocked', `GitLab says ${status.replaceAll('_', ' ')}`];
}
