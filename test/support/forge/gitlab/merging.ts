import { ok, refuse, type Call, type Routes } from '../http.ts';
import { approvalsOf, obstacleOf } from '../merge-rules.ts';
import { USER } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { findRequest } from './requests.ts';
import { requestJson, userJson } from './shapes.ts';

export function mergeRoutes(server: ForgeServer): Routes {
  const { rules } = server;
  const pinned = (iid: string, { body }: Call, isAllowed: boolean) => {
    const request = findRequest(server, iid);
    if (!isAllowed) refuse(401, '401 Unauthorized');
    if (body.sha && body.sha !== request.head)
      refuse(409, `SHA does not match HEAD of source branch: ${request.head}`);
    return request;
  };
  const mergeable = (iid: string, call: Call) => {
    const request = pinned(iid, call, rules.canMerge);
    return request.unsettledReads === 0 && obstacleOf(server, request) === null
      ? request
      : refuse(405, '405 Method Not Allowed');
  };

  /** False if nothing stands in the way, since GitLab then merges at once. */
  const schedule = (iid: string, call: Call) => {
    const request = pinned(iid, call, rules.canMerge);
    const { auto_merge, squash, squash_commit_message, merge_commit_message } = call.body;
    if (!auto_merge || !['approvals', 'checks', 'threads'].includes(obstacleOf(server, request) ?? ''))
      return false;
    request.autoMerge = {
      method: squash ? 'squash' : 'merge',
      message: squash_commit_message ?? merge_commit_message,
    };
    return true;
  };

  return {
    'GET /approvals': () => ok({ reset_approvals_on_push: rules.dismissApprovals }),
    'POST /merge_requests/:iid/cancel_merge_when_pipeline_succeeds': ({ iid }) => {
      Object.assign(findRequest(server, iid), { autoMerge: null, queued: false });
      return ok({ status: 'success' }, 201);
    },
    'PUT /merge_requests/:iid/rebase': ({ iid }) => {
      const request = findRequest(server, iid);
      const commit = server.bare.combine(request.baseTip, request.head, 'rebase', '');
      request.rebase = { commit, runningReads: 1 };
      if (commit && request.fork)
        server.remote.git(
          'push',
          '--quiet',
          '--force',
          request.fork.folder.path,
          `${commit}:refs/heads/${request.branch}`,
        );
      else if (commit) server.remote.git('update-ref', `refs/heads/${request.branch}`, commit);
      return ok({ rebase_in_progress: true }, 202);
    },
    'PUT /merge_requests/:iid/merge': ({ iid }, call) => {
      if (schedule(iid, call)) return ok(requestJson(server, findRequest(server, iid)));
      const request = mergeable(iid, call);
      const { squash, squash_commit_message, merge_commit_message } = call.body;
      const method = rules.linearHistory ? 'rebase' : 'merge';
      // This call jumps a merge train.
      request.bypassedRules = rules.queue === true;
      if (rules.queue === 'scheduled') request.queued = true;
      else
        server.merge(
          request,
          squash ? 'squash' : method,
          squash ? squash_commit_message : merge_commit_message,
        );
      return ok(requestJson(server, request));
    },
    'POST /merge_trains/merge_requests/:iid': ({ iid }, call) => {
      if (rules.queue !== true) refuse(400, 'Failed to merge');
      if (schedule(iid, call)) return ok([], 202);
      mergeable(iid, call).queued = true;
      return ok([], 201);
    },
    'POST /merge_requests/:iid/approve': ({ iid }, call) => {
      const request = pinned(iid, call, rules.canApprove);
      if ([request, ...approvalsOf(request)].some(({ author }) => author === USER))
        refuse(401, '401 Unauthorized');
      server.addReview(request, 'approved', { author: USER });
      return ok({ user_has_approved: true }, 201);
    },
    'GET /merge_requests/:iid/approvals': ({ iid }) =>
      ok({
        approvals_required: rules.requiredApprovals,
        approved_by: approvalsOf(findRequest(server, iid)).map(({ author }) => ({ user: userJson(author) })),
      }),
  };
}
