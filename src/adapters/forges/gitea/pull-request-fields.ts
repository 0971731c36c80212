import * as z from 'zod';
import { shaSchema } from '../shared/client.ts';
import type { DriverPullRequest } from '../shared/driver.ts';
import { unlessNotFound } from '../shared/errors.ts';
import { giteaAuthor, listOf, type GiteaApi } from './api.ts';

export const giteaPull = z.object({
  id: z.int(),
  number: z.int(),
  html_url: z.string(),
  title: z.string(),
  body: z.string(),
  user: giteaAuthor,
  state: z.enum(['open', 'closed']),
  merged: z.boolean(),
  draft: z.boolean().optional(),
  /** False for a draft, for a conflict, and while Gitea looks for one. Branch protection has no part in it. */
  mergeable: z.boolean(),
  merge_commit_sha: z.string().nullable(),
  allow_maintainer_edit: z.boolean().default(false),
  milestone: z.object({ title: z.string() }).nullable(),
  labels: listOf(z.object({ name: z.string() })),
  base: z.object({ ref: z.string(), sha: z.string(), repo_id: z.int() }),
  /** Once the branch is deleted, `ref` is the pull request's own, and only `label` has the name. */
  head: z.object({ label: z.string(), ref: z.string(), sha: z.string(), repo_id: z.int() }),
});

export type GiteaPull = z.infer<typeof giteaPull>;

const DRAFT_PREFIX = /^(\s*(wip:|\[wip\]))+\s*/i;
const refs = z.array(z.object({ ref: z.string(), object: z.object({ sha: shaSchema }) }));

export function readGiteaPull(api: GiteaApi, number: number): Promise<GiteaPull> {
  return api.about(number, (path) => api.client.get(path, giteaPull));
}

export async function readGiteaPullRequest(api: GiteaApi, number: number): Promise<DriverPullRequest> {
  return withFinalHead(api, fromGiteaPull(await readGiteaPull(api, number)));
}

/** `head` is the tip of the branch, even after a merge. `withFinalHead` corrects that. */
export function fromGiteaPull(pull: GiteaPull): DriverPullRequest {
  const { number, head, base } = pull;
  const isCrossRepository = head.repo_id !== base.repo_id;
  // One that was pushed to `refs/for/<base>` has no branch at all.
  const hasNoBranch = pull.state === 'open' && head.ref === pullHeadRef(number);
  return {
    number,
    url: pull.html_url,
    title: pull.title.replace(DRAFT_PREFIX, ''),
    body: pull.body,
    author: pull.user.author,
    state: pull.merged ? 'merged' : pull.state,
    draft: pull.draft ?? DRAFT_PREFIX.test(pull.title),
    queued: false,
    base: base.ref,
    branch: head.label,
    head: head.sha,
    headRef: pullHeadRef(number),
    fromFork: isCrossRepository || hasNoBranch,
    ...(isCrossRepository && { forkId: String(head.repo_id) }),
    milestone: pull.milestone?.title ?? null,
    mergeCommit: pull.merged ? pull.merge_commit_sha : null,
  };
}

/** Commits that are pushed after a merge must not pass for merged. The pull request's own ref stays where it ended. */
export async function withFinalHead(api: GiteaApi, request: DriverPullRequest): Promise<DriverPullRequest> {
  if (request.state === 'open') return request;
  return { ...request, head: (await readPullHeadRef(api, request.number)) ?? '' };
}

/** The pull request's own ref follows its branch a moment after each push. */
export async function readPullHeadRef(api: GiteaApi, number: number): Promise<string | null> {
  const found = await unlessNotFound(api.client.get(`${api.path}/git/${pullHeadRef(number)}`, refs));
  return found?.find(({ ref }) => ref === pullHeadRef(number))?.object.sha ?? null;
}

/** On Gitea, being a draft is a prefix of the title. */
export function giteaTitle(title: string, draft: boolean): string {
  return `${draft ? 'WIP: ' : ''}${title.replace(DRAFT_PREFIX, '')}`;
}

function pullHeadRef(number: number): string {
  return `refs/pull/${number}/head`;
}
