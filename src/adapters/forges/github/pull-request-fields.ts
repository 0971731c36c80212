import * as z from 'zod';
import { shaSchema } from '../shared/client.ts';
import type { DriverPullRequest, DriverStatus } from '../shared/driver.ts';
import { AUTHOR_FIELDS, githubAuthor } from './api.ts';

const STATES = { OPEN: 'open', MERGED: 'merged', CLOSED: 'closed' } as const;

export const OUTLINE_FIELDS =
  'number url title state isDraft isInMergeQueue baseRefName headRefOid isCrossRepository headRepository { nameWithOwner }';

export const githubOutline = z.object({
  number: z.int(),
  url: z.string(),
  title: z.string(),
  state: z.enum(['OPEN', 'MERGED', 'CLOSED']),
  isDraft: z.boolean(),
  isInMergeQueue: z.boolean(),
  baseRefName: z.string(),
  headRefOid: shaSchema,
  isCrossRepository: z.boolean(),
  headRepository: z.object({ nameWithOwner: z.string() }).nullish(),
});

type Outline = Omit<DriverStatus, 'review' | 'ci'>;

export function fromGithubOutline(pull: z.infer<typeof githubOutline>): Outline {
  return {
    number: pull.number,
    url: pull.url,
    title: pull.title,
    state: STATES[pull.state],
    draft: pull.isDraft,
    queued: pull.state === 'OPEN' && pull.isInMergeQueue,
    base: pull.baseRefName,
    head: pull.headRefOid,
    fromFork: pull.isCrossRepository,
    ...(pull.isCrossRepository && pull.headRepository && { forkId: pull.headRepository.nameWithOwner }),
  };
}

export const githubPullRequest = githubOutline.extend({
  body: z.string(),
  author: githubAuthor,
  headRefName: z.string(),
  milestone: z.object({ title: z.string() }).nullable(),
  mergeCommit: z.object({ oid: shaSchema }).nullable(),
});

export function fromGithubPullRequest(pull: z.infer<typeof githubPullRequest>): DriverPullRequest {
  return {
    ...fromGithubOutline(pull),
    body: pull.body,
    author: pull.author.author,
    branch: pull.headRefName,
    headRef: `refs/pull/${pull.number}/head`,
    milestone: pull.milestone?.title ?? null,
    mergeCommit: pull.mergeCommit?.oid ?? null,
  };
}

export const PULL_REQUEST = {
  fields: `${OUTLINE_FIELDS} body ${AUTHOR_FIELDS} headRefName milestone { title } mergeCommit { oid }`,
  schema: githubPullRequest.transform(fromGithubPullRequest),
};

export const NEWEST_FIRST = 'orderBy: { field: CREATED_AT, direction: DESC }';
