import * as z from 'zod';
import type { PullRequestKey, PullRequestStatus } from '../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../graphql-pages.ts';
import type { BranchLocation, DriverStatus } from '../shared/driver.ts';
import { ForgeRefusal } from '../shared/errors.ts';
import { pickForBranch } from '../shared/pull-requests.ts';
import type { GitLabApi } from './api.ts';
import { forkFields, gitlabState, stateOfPipeline, withoutDraftPrefix } from './merge-request-fields.ts';

const FIELDS = `iid webUrl title state draft autoMergeEnabled sourceBranch targetBranch diffHeadSha
  sourceProjectId targetProjectId approved approvedBy { nodes { username } }
  reviewers { nodes { mergeRequestInteraction { reviewState } } } headPipeline { sha ref status }`;

/** REST filters by one branch at a time, and lists merge requests without their pipelines. */
const QUERY = `query($path: ID!, $branches: [String!], $numbers: [String!], $after: String) {
  project(fullPath: $path) {
    mergeRequests(sourceBranches: $branches, iids: $numbers, sort: CREATED_DESC, first: 50, after: $after) ${pageFields(FIELDS)}
  }
}`;

const reviewer = z.object({
  mergeRequestInteraction: z.object({ reviewState: z.string().nullable() }).nullable(),
});

const node = z.object({
  iid: z.string().transform(Number),
  webUrl: z.string(),
  title: z.string(),
  state: gitlabState,
  draft: z.boolean(),
  autoMergeEnabled: z.boolean(),
  sourceBranch: z.string(),
  targetBranch: z.string(),
  diffHeadSha: z.string().nullable(),
  sourceProjectId: z.int().nullable(),
  targetProjectId: z.int(),
  approved: z.boolean(),
  approvedBy: z.object({ nodes: z.array(z.unknown()) }).nullable(),
  reviewers: z.object({ nodes: z.array(reviewer) }).nullable(),
  headPipeline: z
    .object({ sha: z.string().nullable(), ref: z.string().nullable(), status: z.string() })
    .nullable(),
});

type Node = z.infer<typeof node>;

const reply = z.object({ project: z.object({ mergeRequests: pageOf(node) }).nullable() });

export async function gitlabStatuses(
  api: GitLabApi,
  numbers: readonly number[],
  branches: readonly BranchLocation[],
): Promise<Map<PullRequestKey, DriverStatus>> {
  // An empty filter would match every merge request.
  const [ofBranches, numbered] = await Promise.all([
    branches.length > 0 ? search(api, { branches: branches.map(({ branch }) => branch) }) : [],
    numbers.length > 0 ? search(api, { numbers: numbers.map(String) }) : [],
  ]);
  const statuses = new Map<PullRequestKey, DriverStatus>();
  for (const each of numbered) statuses.set(each.iid, toStatus(each));
  for (const { branch, fork } of branches) {
    const chosen = pickForBranch(
      ofBranches.filter((each) => each.sourceBranch === branch).map(toStatus),
      fork,
    );
    if (chosen !== null) statuses.set(branch, chosen);
  }
  return statuses;
}

function search(api: GitLabApi, filter: Record<string, string[]>): Promise<Node[]> {
  return allPages(async (after) => {
    const { project } = await api.client.graphql(QUERY, { path: api.fullPath, ...filter, after }, reply);
    if (project === null) throw new ForgeRefusal(api.site, 404, `there is no project ${api.fullPath}`);
    return project.mergeRequests;
  });
}

function toStatus(request: Node): DriverStatus {
  return {
    number: request.iid,
    url: request.webUrl,
    title: withoutDraftPrefix(request.title),
    state: request.state,
    draft: request.draft,
    queued: request.state === 'open' && request.autoMergeEnabled,
    base: request.targetBranch,
    head: request.diffHeadSha ?? '',
    ...forkFields(request.sourceProjectId, request.targetProjectId),
    review: reviewOf(request),
    ci: ciOf(request),
  };
}

function reviewOf({ reviewers, approved, approvedBy }: Node): PullRequestStatus['review'] {
  if (reviewers?.nodes.some((each) => each.mergeRequestInteraction?.reviewState === 'REQUESTED_CHANGES'))
    return 'changes_requested';
  // `approved` is also true of a merge request that needs no approval, and on the free tier false until it has one.
  if (approvedBy?.nodes.length) return approved ? 'approved' : 'required';
  return !approved && reviewers?.nodes.length ? 'required' : null;
}

function ciOf({ headPipeline: pipeline, diffHeadSha }: Node): PullRequestStatus['ci'] {
  const isTrialMerge = /^refs\/merge-requests\/\d+\/(merge|train)$/.test(pipeline?.ref ?? '');
  if (pipeline === null || (pipeline.sha !== diffHeadSha && !isTrialMerge)) return null;
  const result = stateOfPipeline(pipeline.status.toLowerCase());
  return result === 'skipped' ? 'passed' : result;
}
