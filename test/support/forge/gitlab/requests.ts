import { ok, paged, refuse, type Call, type Routes } from '../http.ts';
import { askMergeability } from '../merge-rules.ts';
import { USER, type StoredRequest } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { addLabels } from './reviewers-and-labels.ts';
import { diffRefsOf, headPipelineOf, PROJECT_ID, requestJson, stateOf } from './shapes.ts';
import { acceptText } from './text.ts';

export function findRequest(server: ForgeServer, iid: string) {
  return server.requests.find(({ number }) => number === Number(iid)) ?? refuse(404, '404 Not found');
}

export function requestRoutes(server: ForgeServer): Routes {
  return {
    'GET /merge_requests': (_, call) => {
      const allows = (name: string, value: string) => [null, value].includes(call.url.searchParams.get(name));
      const found = server.requests.filter(
        (each) =>
          allows('source_branch', each.branch) &&
          allows('target_branch', each.base) &&
          (allows('state', 'all') || allows('state', stateOf(each))),
      );
      return paged(
        found.toReversed().map((each) => requestJson(server, each)),
        call,
        20,
      );
    },
    'GET /merge_requests/:iid': ({ iid }, { url }) => {
      const request = findRequest(server, iid);
      const details = {
        diff_refs: diffRefsOf(server, request),
        head_pipeline: headPipelineOf(server, request),
        user: { can_merge: server.rules.canMerge },
        ...(url.searchParams.has('include_rebase_in_progress') && {
          rebase_in_progress: request.rebase !== undefined && request.rebase.runningReads-- > 0,
        }),
      };
      return ok({ ...requestJson(server, request, askMergeability(server, request)), ...details });
    },
    'GET /merge_requests/:iid/diffs': ({ iid }, call) => {
      // As some self-hosted versions do.
      if (Number(call.url.searchParams.get('per_page')) > 30) refuse(500, '500 Internal Server Error');
      const { baseTip, head } = findRequest(server, iid);
      const files = server.bare
        .diff(baseTip, head)
        .map((file) => ({ old_path: file.oldPath, new_path: file.newPath, diff: file.patch }));
      return paged(files, call, 20);
    },
    'PUT /merge_requests/:iid': ({ iid }, call) => update(server, findRequest(server, iid), call),
  };
}

/** One from a fork is posted to the fork. With no `target_project_id`, the real GitLab would open it there. */
export function openMergeRequest(server: ForgeServer, { body }: Call, fork: boolean) {
  const { source_branch: branch, target_branch: base, title, description = '' } = body;
  if (fork && body.target_project_id !== PROJECT_ID) throw new Error('It would be opened in the fork');
  if (!server.bare.tips().has(base)) refuse(400, 'target_branch does not exist');
  if (!(fork ? server.fork : server.bare).tips().has(branch)) refuse(400, 'source_branch does not exist');
  const earlier = server.requests.find(
    (each) =>
      each.state === 'open' && Boolean(each.fork) === fork && each.branch === branch && each.base === base,
  );
  if (earlier)
    refuse(409, `Another open merge request already exists for this source branch: !${earlier.number}`);
  const request = server.addRequest({
    branch,
    base,
    fork,
    author: USER,
    maintainersCanPush: body.allow_collaboration === true,
    ...readTitle(title),
  });
  request.body = acceptText(server, description, request);
  return ok({ ...requestJson(server, request), diff_refs: null, head_pipeline: null }, 201);
}

function update(
  server: ForgeServer,
  request: StoredRequest,
  { body: { title, description, target_branch: base, state_event, add_labels } }: Call,
) {
  if (base && !server.bare.tips().has(base)) refuse(400, 'target_branch does not exist');
  if (title !== undefined) Object.assign(request, readTitle(title));
  if (description !== undefined) request.body = acceptText(server, description, request, request.body);
  if (add_labels !== undefined) addLabels(server, request, add_labels);
  if (base !== undefined) request.base = base;
  if (state_event === 'close' && request.state === 'open') request.state = 'closed';
  return ok(requestJson(server, request));
}

function readTitle(title: string) {
  return { title: title.replace(/^Draft: /, ''), draft: title.startsWith('Draft: ') };
}
