import * as z from 'zod';
import { shaSchema } from '../shared/client.ts';
import type { DriverPullRequest } from '../shared/driver.ts';

/** A merge request is `locked` while it is being merged. */
export const gitlabState = z
  .enum(['opened', 'locked', 'merged', 'closed'])
  .transform((name) => (name === 'opened' || name === 'locked' ? 'open' : name));

export const gitlabPipeline = z.object({
  id: z.int(),
  project_id: z.int(),
  sha: shaSchema,
  ref: z.string(),
  status: z.string(),
  web_url: z.string(),
  created_at: z.string().nullish(),
});

export type GitLabPipeline = z.infer<typeof gitlabPipeline>;

const commit = shaSchema.nullable();

/** A list leaves out `head_pipeline` and `diff_refs`, and a new merge request has no commits until it is prepared. */
export const gitlabMergeRequest = z.object({
  iid: z.int(),
  web_url: z.string(),
  title: z.string(),
  description: z.string().nullable(),
  author: z.object({ username: z.string() }).nullable(),
  state: gitlabState,
  draft: z.boolean(),
  merge_when_pipeline_succeeds: z.boolean(),
  source_branch: z.string(),
  target_branch: z.string(),
  source_project_id: z.int().nullable(),
  target_project_id: z.int(),
  allow_collaboration: z.boolean().nullish(),
  sha: commit,
  milestone: z.object({ title: z.string() }).nullable(),
  merge_commit_sha: commit,
  squash_commit_sha: commit,
  detailed_merge_status: z.string(),
  head_pipeline: gitlabPipeline.nullish(),
  diff_refs: z.object({ base_sha: commit, start_sha: commit, head_sha: commit }).nullish(),
});

export type GitLabMergeRequest = z.infer<typeof gitlabMergeRequest>;

export function fromMergeRequest(request: GitLabMergeRequest): DriverPullRequest {
  // A fast-forward makes no commit of its own.
  const landed = request.merge_commit_sha ?? request.squash_commit_sha ?? request.sha;
  return {
    number: request.iid,
    url: request.web_url,
    title: withoutDraftPrefix(request.title),
    body: request.description ?? '',
    author: request.author?.username ?? 'ghost',
    state: request.state,
    draft: request.draft,
    queued: request.state === 'open' && request.merge_when_pipeline_succeeds,
    base: request.target_branch,
    branch: request.source_branch,
    head: request.sha ?? '',
    headRef: `refs/merge-requests/${request.iid}/head`,
    ...forkFields(request.source_project_id, request.target_project_id),
    milestone: request.milestone?.title ?? null,
    mergeCommit: request.state === 'merged' ? landed : null,
  };
}

export function forkFields(
  source: number | null,
  target: number,
): Pick<DriverPullRequest, 'fromFork' | 'forkId'> {
  return {
    fromFork: source !== target,
    ...(source !== null && source !== target && { forkId: String(source) }),
  };
}

/** On GitLab, being a draft is a prefix of the title. */
export function withoutDraftPrefix(title: string): string {
  return title.replace(/^(\s*(draft:|\[draft\]|\(draft\)))+\s*/i, '');
}

export function withDraftPrefix(title: string, draft: boolean): string {
  return `${draft ? 'Draft: ' : ''}${withoutDraftPrefix(title)}`;
}

export function stateOfPipeline(status: string): 'passed' | 'failed' | 'pending' | 'skipped' {
  if (status === 'success') return 'passed';
  if (status === 'skipped') return 'skipped';
  return ['failed', 'canceled', 'canceling'].includes(status) ? 'failed' : 'pending';
}
