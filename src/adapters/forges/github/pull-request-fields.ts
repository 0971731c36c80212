import * as z from 'zod';
import type { ChangeRequest } from '../../../core/contracts/forge-pull-requests.ts';
import { sha } from '../shared/client.ts';
import { AUTHOR, author } from './api.ts';

const STATES = { OPEN: 'open', MERGED: 'merged', CLOSED: 'closed' } as const;

export const OUTLINE_FIELDS =
  'number url title state isDraft isInMergeQueue baseRefName headRefOid isCrossRepository';

export const outline = z.object({
  number: z.int(),
  url: z.string(),
  title: z.string(),
  state: z.enum(['OPEN', 'MERGED', 'CLOSED']),
  isDraft: z.boolean(),
  isInMergeQueue: z.boolean(),
  baseRefName: z.string(),
  headRefOid: sha,
  isCrossRepository: z.boolean(),
});

type Outline = Pick<
  ChangeRequest,
  'number' | 'url' | 'title' | 'state' | 'draft' | 'queued' | 'base' | 'head' | 'fromFork'
>;

export function toOutline(pull: z.infer<typeof outline>): Outline {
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
  };
}

export const pullRequest = outline.extend({
  body: z.string(),
  author,
  headRefName: z.string(),
  milestone: z.object({ title: z.string() }).nullable(),
  mergeCommit: z.object({ oid: sha }).nullable(),
});

export function toRequest(pull: z.infer<typeof pullRequest>): ChangeRequest {
  return {
    ...toOutline(pull),
    body: pull.body,
    author: pull.author.author,
    branch: pull.headRefName,
    headRef: `refs/pull/${pull.number}/head`,
    milestone: pull.milestone?.title ?? null,
    mergeCommit: pull.mergeCommit?.oid ?? null,
  };
}

export const REQUEST = {
  fields: `${OUTLINE_FIELDS} body ${AUTHOR} headRefName milestone { title } mergeCommit { oid }`,
  schema: pullRequest.transform(toRequest),
};

export const NEWEST_FIRST = 'orderBy: { field: CREATED_AT, direction: DESC }';
