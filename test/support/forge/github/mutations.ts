import { deny } from '../graphql.ts';
import { USER } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { mergeMutations } from './merging.ts';
import { commentNode, issueNode, REPOSITORY_ID } from './nodes.ts';
import { findThread, unknownNode } from './queries.ts';

type Input = Record<string, string>;

export function mutations(server: ForgeServer) {
  const pull = (id: string) => server.requests.find(({ number }) => `PR_${number}` === id) ?? unknownNode(id);
  const text = (body: string) =>
    body.length > 65_536 ? deny('UNPROCESSABLE', 'Body is too long') : server.readMentions(body);

  const handlers: Record<string, (input: Input) => object | void> = {
    convertPullRequestToDraft: ({ pullRequestId }) => void (pull(pullRequestId).draft = true),
    markPullRequestReadyForReview: ({ pullRequestId }) => void (pull(pullRequestId).draft = false),
    resolveReviewThread: ({ threadId }) => void (findThread(server, threadId)[1].resolved = true),

    ...mergeMutations(server, pull),

    addComment({ subjectId, body }) {
      const request = pull(subjectId);
      const [comment] = server.addThread(request, { author: USER, body: text(body) }).comments;
      return { commentEdge: { node: commentNode(server, request, comment) } };
    },

    updateIssueComment({ id, body }) {
      for (const request of server.requests) {
        const comment = request.threads
          .flatMap(({ place, comments }) => (place ? [] : comments))
          .find((each) => `C_${each.id}` === id);
        if (comment)
          return { issueComment: commentNode(server, request, Object.assign(comment, { body: text(body) })) };
      }
      unknownNode(id);
    },

    addPullRequestReviewThreadReply({ pullRequestReviewThreadId, body }) {
      const [request, thread] = findThread(server, pullRequestReviewThreadId);
      const comment = { id: server.nextId(), author: USER, body: text(body) };
      thread.comments.push(comment);
      return { comment: commentNode(server, request, comment) };
    },

    createIssue({ repositoryId, title, body }) {
      if (repositoryId !== REPOSITORY_ID) unknownNode(repositoryId);
      return { issue: issueNode(server, server.addIssue({ title, body: text(body), author: USER })) };
    },

    closeIssue({ issueId }) {
      const issue = server.issues.find(({ number }) => `I_${number}` === issueId) ?? unknownNode(issueId);
      return { issue: issueNode(server, Object.assign(issue, { open: false })) };
    },
  };
  return Object.fromEntries(
    Object.entries(handlers).map(([name, handle]) => [
      name,
      ({ input }: { input: Input }) => ({ clientMutationId: null, ...handle(input) }),
    ]),
  );
}
