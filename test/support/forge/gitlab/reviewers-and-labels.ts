import { ok, paged, type Routes } from '../http.ts';
import { standingReviews } from '../merge-rules.ts';
import { USER, type StoredRequest } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { findRequest } from './requests.ts';

export const REVIEWER_MUTATIONS = `
  scalar UserID
  enum MutationOperationMode { APPEND, REMOVE, REPLACE }
  input MergeRequestSetReviewersInput { projectPath: ID!, iid: String!, reviewerUsernames: [String!]!, operationMode: MutationOperationMode }
  input MergeRequestReviewerRereviewInput { projectPath: ID!, iid: String!, userId: UserID! }
  input MergeRequestRequestChangesInput { projectPath: ID!, iid: String! }
  type MutationPayload { errors: [String!]! }
  type Mutation {
    mergeRequestRequestChanges(input: MergeRequestRequestChangesInput!): MutationPayload
    mergeRequestSetReviewers(input: MergeRequestSetReviewersInput!): MutationPayload
    mergeRequestReviewerRereview(input: MergeRequestReviewerRereviewInput!): MutationPayload
  }
`;

const reviewersOf = ({ awaitedReviewers, reviews }: StoredRequest) => [
  ...new Set([...reviews.map(({ author }) => author), ...awaitedReviewers]),
];

export function reviewerAndLabelRoutes(server: ForgeServer): Routes {
  return {
    'GET /merge_requests/:iid/reviewers': ({ iid }) => {
      const request = findRequest(server, iid);
      return ok(
        reviewersOf(request).map((username, id) => {
          const verdict = standingReviews(request).find(({ author }) => author === username)?.verdict;
          const answer = {
            approved: 'approved',
            changes_requested: 'requested_changes',
            commented: 'reviewed',
          };
          const state = request.awaitedReviewers.includes(username)
            ? 'unreviewed'
            : answer[verdict ?? 'commented'];
          return { user: { id, username, name: username, state: 'active' }, state };
        }),
      );
    },
    'GET /labels': (_, call) => {
      const search = call.url.searchParams.get('search')?.toLowerCase() ?? '';
      const found = server.labels.filter((name) => name.toLowerCase().includes(search));
      return paged(
        found.map((name) => ({ name })),
        call,
        20,
      );
    },
  };
}

/** GitLab creates a label that it does not know. */
export function addLabels(server: ForgeServer, request: StoredRequest, names: string) {
  for (const name of names.split(','))
    for (const labels of [server.labels, request.labels]) if (!labels.includes(name)) labels.push(name);
}

type Input = { input: { iid: string; reviewerUsernames: string[]; operationMode?: string; userId: string } };

export const reviewerMutations = (server: ForgeServer) => ({
  // An unknown name is dropped without an error, and adding someone who has reviewed does not ask them again.
  mergeRequestSetReviewers({ input }: Input) {
    const request = server.request(Number(input.iid));
    const isNew = (name: string) =>
      [USER, ...server.members].includes(name) && !reviewersOf(request).includes(name);
    if (input.operationMode !== 'APPEND') request.awaitedReviewers = [];
    request.awaitedReviewers.push(...input.reviewerUsernames.filter(isNew));
    return { errors: [] };
  },
  // Only someone who is listed as a reviewer can.
  mergeRequestRequestChanges({ input }: Input) {
    const request = server.request(Number(input.iid));
    if (!server.rules.canApprove) return { errors: ['Invalid permissions'] };
    if (!reviewersOf(request).includes(USER)) return { errors: ['Reviewer not found'] };
    request.awaitedReviewers = request.awaitedReviewers.filter((name) => name !== USER);
    server.addReview(request, 'changes_requested', { author: USER });
    return { errors: [] };
  },
  mergeRequestReviewerRereview({ input }: Input) {
    const request = server.request(Number(input.iid));
    const name = reviewersOf(request)[Number(input.userId.replace('gid://gitlab/User/', ''))];
    if (name === undefined) return { errors: ['Reviewer not found'] };
    request.awaitedReviewers = [...new Set([...request.awaitedReviewers, name])];
    return { errors: [] };
  },
});
