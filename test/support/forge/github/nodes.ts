import { connection, type Paging } from '../graphql.ts';
import { hasWriteAccess } from '../issue-activity.ts';
import { approvalsOf, askMergeability, standingReviews } from '../merge-rules.ts';
import {
  isBot,
  USER,
  type StoredComment,
  type StoredIssue,
  type StoredRequest,
  type StoredReview,
  type StoredThread,
} from '../records.ts';
import { FORK_PATH } from '../own-fork.ts';
import type { ForgeServer } from '../server.ts';
import { commitNode } from './commits.ts';
import { draftReviews, isDraftComment } from './unsubmitted-review.ts';
import { requestMergeFields } from './merging.ts';
import { labelsField } from './reviewers-and-labels.ts';

export const REPOSITORY_ID = 'R_1';
const MERGE_STATES: Record<string, string> = {
  unknown: 'UNKNOWN',
  not_open: 'UNKNOWN',
  draft: 'DRAFT',
  conflicts: 'DIRTY',
  behind: 'BEHIND',
};

export const actorNode = (login: string) => ({
  __typename: isBot(login) ? 'Bot' : 'User',
  id: `U_${login}`,
  login,
  name: null,
});

export function pullRequestNode(server: ForgeServer, request: StoredRequest) {
  const { number, title, body, fork } = request;
  return {
    ...{
      id: `PR_${number}`,
      number,
      title,
      body,
      url: server.urlOf(request),
      author: actorNode(request.author),
    },
    ...{
      state: request.state.toUpperCase(),
      closed: request.state !== 'open',
      isDraft: request.draft,
      isInMergeQueue: request.queued,
    },
    ...{
      baseRefName: request.base,
      headRefName: request.branch,
      headRefOid: request.head,
      isCrossRepository: fork !== null,
    },
    maintainerCanModify: request.maintainersCanPush,
    headRepository: request.forkGone
      ? null
      : {
          nameWithOwner: fork ? FORK_PATH : server.path,
          url: fork ? server.forkUrl : server.webUrl,
          sshUrl: `git@${server.host}:test-contributor/app.git`,
          viewerPermission: 'READ',
        },
    labels: labelsField(request),
    files: (paging: Paging) =>
      connection(
        server.bare.diff(request.baseTip, request.head).map(({ newPath }) => ({ path: newPath })),
        paging,
      ),
    milestone: request.milestone && { title: request.milestone },
    mergeCommit: request.mergeCommit && { oid: request.mergeCommit },
    commits: ({ last }: Paging) => connection([{ commit: commitNode(server, request.head) }], { last }),
    closingIssuesReferences: (paging: Paging) =>
      connection(
        server.closedBy(request).map((issue) => issueNode(server, issue)),
        paging,
      ),
    ...mergeFields(server, request),
    ...requestMergeFields(request),
    ...conversationFields(server, request),
  };
}

function mergeFields(server: ForgeServer, request: StoredRequest) {
  const { queue, requiredApprovals } = server.rules;
  let status: string | undefined;
  const mergeStateStatus = () => {
    if (status) return status;
    const obstacle = askMergeability(server, request);
    return (status = obstacle === null ? 'CLEAN' : (MERGE_STATES[obstacle] ?? 'BLOCKED'));
  };
  const decision = approvalsOf(request).length >= requiredApprovals ? 'APPROVED' : 'REVIEW_REQUIRED';
  return {
    mergeStateStatus,
    mergeable: () => ({ UNKNOWN: 'UNKNOWN', DIRTY: 'CONFLICTING' })[mergeStateStatus()] ?? 'MERGEABLE',
    isMergeQueueEnabled: queue !== false,
    reviewDecision: requiredApprovals > 0 ? decision : null,
  };
}

function conversationFields(server: ForgeServer, request: StoredRequest) {
  const reviewNode = (review: StoredReview) => ({
    ...commentNode(server, request, review),
    state: review.verdict.toUpperCase(),
    commit: { oid: review.commit },
    authorCanPushToRepository: hasWriteAccess(server, review.author),
  });
  const general = request.threads.filter(({ place }) => !place).flatMap(({ comments }) => comments);
  return {
    reviews: ({ states, ...paging }: Paging & { states?: string[] }) => {
      const all = [...request.reviews, ...draftReviews(request)].map(reviewNode);
      return connection(
        all.filter(({ state }) => states?.includes(state) ?? true),
        paging,
      );
    },
    latestOpinionatedReviews: (paging: Paging) =>
      connection(standingReviews(request).map(reviewNode), paging),
    comments: (paging: Paging) =>
      connection(
        general.map((comment) => commentNode(server, request, comment)),
        paging,
      ),
    reviewThreads: (paging: Paging) =>
      connection(
        request.threads.filter(({ place }) => place).map((thread) => threadNode(server, request, thread)),
        paging,
      ),
  };
}

export function threadNode(
  server: ForgeServer,
  request: StoredRequest,
  { id, place, outdated, resolved, comments }: StoredThread,
) {
  return {
    ...{ __typename: 'PullRequestReviewThread', id: `T_${id}`, isResolved: resolved, isOutdated: outdated },
    ...{
      path: place?.path,
      line: outdated ? null : place?.line,
      diffSide: place?.side === 'old' ? 'LEFT' : 'RIGHT',
    },
    comments: (paging: Paging) =>
      connection(
        comments.map((comment) => commentNode(server, request, comment)),
        paging,
      ),
  };
}

export function commentNode(
  server: ForgeServer,
  request: StoredRequest,
  { id, author, body }: StoredComment,
) {
  return {
    id: `C_${id}`,
    url: `${server.urlOf(request)}#comment-${id}`,
    body,
    author: actorNode(author),
    viewerDidAuthor: author === USER,
    state: isDraftComment(request, { id, author, body }) ? 'PENDING' : 'SUBMITTED',
  };
}

export function issueNode(server: ForgeServer, { number, title, body, open }: StoredIssue) {
  return {
    id: `I_${number}`,
    number,
    title,
    body,
    closed: !open,
    url: `${server.webUrl}/issues/${number}`,
    repository: { id: REPOSITORY_ID },
  };
}
