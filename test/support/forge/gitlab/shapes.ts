import { userId } from '../issue-activity.ts';
import { overallState } from '../merge-rules.ts';
import type { StoredRequest } from '../records.ts';
import type { ForgeServer } from '../server.ts';

export const PROJECT_ID = 7;
export const FORK_ID = 8;
export const STATUSES = {
  passed: 'success',
  failed: 'failed',
  pending: 'running',
  skipped: 'skipped',
  neutral: 'failed',
};

const MERGE_STATUSES = {
  ...{
    unknown: 'checking',
    not_open: 'not_open',
    draft: 'draft_status',
    conflicts: 'conflict',
    behind: 'need_rebase',
  },
  ...{ approvals: 'not_approved', checks: 'ci_must_pass', threads: 'discussions_not_resolved' },
};

export const userJson = (username: string) => ({
  id: userId(username),
  username,
  name: username,
  state: 'active',
});
export const titleOf = ({ draft, title }: StoredRequest) => `${draft ? 'Draft: ' : ''}${title}`;
export const stateOf = ({ state }: StoredRequest) => (state === 'open' ? 'opened' : state);

export function sourceProjectOf({ fork, forkGone }: StoredRequest) {
  if (forkGone) return null;
  return fork ? FORK_ID : PROJECT_ID;
}

export function projectJson({ rules, host, webUrl, forkUrl, path }: ForgeServer, isFork: boolean) {
  return {
    id: isFork ? FORK_ID : PROJECT_ID,
    http_url_to_repo: `${isFork ? forkUrl : webUrl}.git`,
    ssh_url_to_repo: `git@${host}:${isFork ? 'test-contributor/app' : path}.git`,
    permissions: {
      project_access: isFork ? null : { access_level: rules.canMerge ? 40 : 20 },
      group_access: null,
    },
    visibility: rules.isPublic ? 'public' : 'private',
    merge_method: rules.linearHistory ? 'ff' : 'merge',
    squash_option: squashOptionOf(rules.methods),
    merge_trains_enabled: rules.queue === true,
    only_allow_merge_if_pipeline_succeeds: rules.requirePassingChecks,
  };
}

function squashOptionOf(methods: string[]) {
  if (!methods.includes('squash')) return 'never';
  return methods.length === 1 ? 'always' : 'default_off';
}

/** As a list gives it. */
export function requestJson(
  server: ForgeServer,
  request: StoredRequest,
  obstacle: keyof typeof MERGE_STATUSES | null = 'unknown',
) {
  const { mergeCommit, mergeMethod } = request;
  return {
    ...{
      id: 5000 + request.number,
      iid: request.number,
      project_id: PROJECT_ID,
      web_url: server.urlOf(request),
    },
    ...{
      title: titleOf(request),
      description: request.body || null,
      author: userJson(request.author),
      state: stateOf(request),
      draft: request.draft,
    },
    ...{
      source_branch: request.branch,
      target_branch: request.base,
      source_project_id: sourceProjectOf(request),
      target_project_id: PROJECT_ID,
    },
    ...(request.fork && { allow_collaboration: request.maintainersCanPush }),
    sha: request.head,
    labels: request.labels,
    milestone: request.milestone && { title: request.milestone },
    merge_when_pipeline_succeeds: request.queued || Boolean(request.autoMerge),
    merge_commit_sha: server.rules.linearHistory ? null : mergeCommit,
    squash_commit_sha: mergeMethod === 'squash' ? mergeCommit : null,
    detailed_merge_status: obstacle === null ? 'mergeable' : MERGE_STATUSES[obstacle],
  };
}

export function diffRefsOf(server: ForgeServer, { baseTip, head }: StoredRequest) {
  return { base_sha: server.bare.recall(['merge-base', baseTip, head]), start_sha: baseTip, head_sha: head };
}

/** A commit's one pipeline, if it has checks. */
export function pipelineJson(server: ForgeServer, sha: string, isFork = false) {
  const checks = server.checksOn(sha);
  const state = overallState(checks);
  if (state === null) return null;
  const id = server.jobId(sha);
  return {
    id,
    project_id: isFork ? FORK_ID : PROJECT_ID,
    sha,
    ref: 'branch',
    created_at: (checks[0].at ?? new Date(0)).toISOString(),
    status: STATUSES[state],
    web_url: `${server.webUrl}/-/pipelines/${id}`,
  };
}

/** Until the head has a pipeline, a request goes on showing that of an older commit. */
export function headPipelineOf(server: ForgeServer, { number, baseTip, head, fork, dropped }: StoredRequest) {
  if (dropped && (dropped.head === head || server.checksOn(head).length === 0))
    return { ...pipelineJson(server, dropped.trial)!, ref: `refs/merge-requests/${number}/train` };
  const ref = `refs/merge-requests/${number}/merge`;
  if (server.remote.has(ref)) return { ...pipelineJson(server, server.remote.read(ref).trim())!, ref };
  for (const sha of server.bare
    .recall(['rev-list', `${baseTip}..${head}`])!
    .split('\n')
    .filter(Boolean)) {
    const pipeline = pipelineJson(server, sha, fork !== null);
    if (pipeline) return pipeline;
  }
  return null;
}
