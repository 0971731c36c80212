import { buildSchema } from 'graphql';
import { connection, type Paging } from '../graphql.ts';
import { approvalsOf, standingReviews } from '../merge-rules.ts';
import type { StoredRequest } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { REVIEWER_MUTATIONS, reviewerMutations } from './reviewers-and-labels.ts';
import { headPipelineOf, PROJECT_ID, sourceProjectOf, stateOf, titleOf } from './shapes.ts';

/** The part of GitLab's schema that wtx uses, written for these tests: GitLab publishes no package of it. */
export const schema = buildSchema(`
  type Query { project(fullPath: ID!): Project }
  type Project {
    mergeRequests(sourceBranches: [String!], iids: [String!], sort: MergeRequestSort, first: Int, after: String): MergeRequestConnection
  }
  enum MergeRequestSort { CREATED_DESC }
  type PageInfo { hasNextPage: Boolean!, endCursor: String }
  type MergeRequestConnection { nodes: [MergeRequest], pageInfo: PageInfo! }
  type MergeRequest {
    iid: String!, webUrl: String, title: String!, state: String!, draft: Boolean!, autoMergeEnabled: Boolean!
    sourceBranch: String!, targetBranch: String!, diffHeadSha: String, sourceProjectId: Int, targetProjectId: Int!
    approved: Boolean!, approvedBy: UserConnection, reviewers: UserConnection, headPipeline: Pipeline
  }
  type UserConnection { nodes: [User] }
  type User { username: String!, mergeRequestInteraction: Interaction }
  type Interaction { reviewState: String }
  type Pipeline { sha: String, ref: String, status: String! }
  ${REVIEWER_MUTATIONS}
`);

export function graphqlRoot(server: ForgeServer) {
  const mergeRequests = ({
    sourceBranches,
    iids,
    ...paging
  }: Paging & { sourceBranches?: string[]; iids?: string[] }) => {
    const allows = (filter: string[] | undefined, value: string) => !filter?.length || filter.includes(value);
    const found = server.requests.filter(
      ({ branch, number }) => allows(sourceBranches, branch) && allows(iids, String(number)),
    );
    return connection(
      found.toReversed().map((request) => requestNode(server, request)),
      paging,
    );
  };
  return {
    ...reviewerMutations(server),
    project: ({ fullPath }: { fullPath: string }) => (fullPath === server.path ? { mergeRequests } : null),
  };
}

function requestNode(server: ForgeServer, request: StoredRequest) {
  const pipeline = headPipelineOf(server, request);
  const reviewers = standingReviews(request).map(({ author, verdict }) => ({
    username: author,
    mergeRequestInteraction: { reviewState: verdict === 'approved' ? 'APPROVED' : 'REQUESTED_CHANGES' },
  }));
  return {
    ...{
      iid: request.number,
      webUrl: server.urlOf(request),
      title: titleOf(request),
      state: stateOf(request),
      draft: request.draft,
    },
    ...{
      sourceBranch: request.branch,
      targetBranch: request.base,
      sourceProjectId: sourceProjectOf(request),
      targetProjectId: PROJECT_ID,
    },
    autoMergeEnabled: request.queued,
    diffHeadSha: request.head,
    approved: approvalsOf(request).length >= server.rules.requiredApprovals,
    approvedBy: { nodes: approvalsOf(request).map(({ author }) => ({ username: author })) },
    reviewers: { nodes: reviewers },
    headPipeline: pipeline && { ...pipeline, status: pipeline.status.toUpperCase() },
  };
}
