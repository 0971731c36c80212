import * as z from 'zod';
import type { ChangeRequest } from '../../../core/contracts/forge-pull-requests.ts';
import { sha } from '../shared/client.ts';

/** A request is `locked` while it is being merged. */
export const state = z
  .enum(['opened', 'locked', 'merged', 'closed'])
  .transform((name) => (name === 'opened' || name === 'locked' ? 'open' : name));

export const pipeline = z.object({
  id: z.int(),
  project_id: z.int(),
  sha,
  ref: z.string(),
  status: z.string(),
  web_url: z.string(),
});

export type Pipeline = z.infer<typeof pipeline>;

/** A list leaves out `head_pipeline` and `diff_refs`, and a new request has no commits until it is prepared. */
export const mergeRequest = z.object({
  iid: z.int(),
  web_url: z.string(),
  title: z.string(),
  description: z.string().nullable(),
  author: z.object({ username: z.string() }).nullable(),
  state,
  draft: z.boolean(),
  merge_when_pipeline_succeeds: z.boolean(),
  source_branch: z.string(),
  target_branch: z.string(),
  source_project_id: z.int().nullable(),
  target_project_id: z.int(),
  allow_collaboration: z.boolean().nullish(),
  sha: sha.nullable(),
  milestone: z.object({ title: z.string() }).nullable(),
  merge_commit_sha: sha.nullable(),
  squash_commit_sha: sha.nullable(),
  detailed_merge_status: z.string(),
  head_pipeline: pipeline.nullish(),
  diff_refs: z
    .object({ base_sha: sha.nullable(), start_sha: sha.nullable(), head_sha: sha.nullable() })
    .nullish(),
});

export type MergeRequest = z.infer<typeof mergeRequest>;

export function toRequest(request: MergeRequest): ChangeRequest {
  // A fast-forward makes no commit of its own.
  const landed = request.merge_commit_sha ?? request.squash_commit_sha ?? request.sha;
  return {
    number: request.iid,
    url: request.web_url,
    title: bareTitle(request.title),
    body: request.description ?? '',
    author: request.author?.username ?? 'ghost',
    state: request.state,
    draft: request.draft,
    queued: request.state === 'open' && request.merge_when_pipeline_succeeds,
    base: request.target_branch,
    branch: request.source_branch,
    head: request.sha ?? '',
    headRef: `refs/merge-requests/${request.iid}/head`,
    fromFork: request.source_project_id !== request.target_project_id,
    milestone: request.milestone?.title ?? null,
    mergeCommit: request.state === 'merged' ? landed : null,
  };
}

/** On GitLab, being a draft is a prefix of the title. */
export function bareTitle(title: string): string {
  return title.replace(/^(\s*(draft:|\[draft\]|\(draft\)))+\s*/i, '');
}

export function fullTitle(title: string, draft: boolean): string {
  return `${draft ? 'Draft: ' : ''}${bareTitle(title)}`;
}

export function stateOfPipeline(status: string): 'passed' | 'failed' | 'pending' | 'skipped' {
  if (status === 'success') return 'passed';
  if (status === 'skipped') return 'skipped';
  return ['failed', 'canceled', 'canceling'].includes(status) ? 'failed' : 'pending';
}
