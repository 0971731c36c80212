import * as z from 'zod';
import type { ForgeComment, ForgeThread } from '../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../graphql-pages.ts';
import type { PositionedComment, ThreadDriver } from '../shared/driver.ts';
import { badForgeReply } from '../shared/errors.ts';
import { splitPostMark } from '../shared/post-marks.ts';
import { AUTHOR_FIELDS, githubAuthor, NO_FIELDS, type GitHubApi } from './api.ts';
import { refuseWhileDrafting, submitGitHubReview } from './reviews.ts';

const text = z.string();
const COMMENT = {
  fields: `id url body viewerDidAuthor ${AUTHOR_FIELDS}`,
  schema: z
    .object({ id: text, url: text, body: text, viewerDidAuthor: z.boolean(), author: githubAuthor })
    .transform(({ id, url, body, viewerDidAuthor: mine, author }): ForgeComment => {
      return { id, url, mine, ...author, ...splitPostMark(body) };
    }),
};

/** A review, or a comment in one. It is null until the review is submitted, since nobody else can see it. */
const REVIEW_TEXT = {
  fields: `${COMMENT.fields} state`,
  schema: z.union([z.object({ state: z.literal('PENDING') }).transform(() => null), COMMENT.schema]),
};

const COMMENTS = pageFields(REVIEW_TEXT.fields);

const THREAD = {
  fields: `id path line diffSide isResolved comments(first: 20) ${COMMENTS}`,
  schema: z.object({
    id: z.string(),
    path: z.string(),
    line: z.int().nullable(),
    diffSide: z.string(),
    isResolved: z.boolean(),
    comments: pageOf(REVIEW_TEXT.schema),
  }),
};

const changedFile = z
  .object({ filename: z.string(), previous_filename: z.string().optional(), patch: z.string().default('') })
  .transform(({ filename, previous_filename, patch }) => ({
    oldPath: previous_filename ?? filename,
    newPath: filename,
    patch,
  }));

export function githubThreads(api: GitHubApi): ThreadDriver {
  const { client, path } = api;
  return {
    // As one review: one notification, and one of the 80 writes that a minute allows.
    batchSize: 50,
    list: (number) => listThreads(api, number),

    diff: async (request) => ({
      files: await client.all(`${path}/pulls/${request.number}/files`, changedFile),
      post: (batch) =>
        submitGitHubReview(api, request, { event: 'COMMENT', comments: batch.map(toReviewComment) }),
    }),

    async comment(number, body) {
      const schema = z.object({ commentEdge: z.object({ node: COMMENT.schema }) });
      const input = { subjectId: await api.pullRequestId(number), body };
      const fields = `commentEdge { node { ${COMMENT.fields} } }`;
      return (await api.mutate('addComment', input, { fields, schema })).commentEdge.node;
    },

    async edit(_number, { id }, body) {
      const part = {
        fields: `issueComment { ${COMMENT.fields} }`,
        schema: z.object({ issueComment: COMMENT.schema }),
      };
      return (await api.mutate('updateIssueComment', { id, body }, part)).issueComment;
    },

    replier: (number, { id, state }) =>
      state === 'plain' ? null : (body) => postReply(api, number, id, body),

    async resolve(_number, { id }) {
      await api.mutate('resolveReviewThread', { threadId: id }, NO_FIELDS);
    },
  };
}

async function postReply(
  api: GitHubApi,
  number: number,
  threadId: string,
  body: string,
): Promise<ForgeComment> {
  await refuseWhileDrafting(api, number);
  const input = { pullRequestReviewThreadId: threadId, body };
  const part = {
    fields: `comment { ${REVIEW_TEXT.fields} }`,
    schema: z.object({ comment: REVIEW_TEXT.schema }),
  };
  const { comment } = await api.mutate('addPullRequestReviewThreadReply', input, part);
  if (comment !== null) return comment;
  // A draft was begun after the check, and the reply is in it.
  await refuseWhileDrafting(api, number);
  throw badForgeReply(api.site, 'the reply is a draft');
}

function toReviewComment({ body, position: { newPath, newLine, oldLine } }: PositionedComment): object {
  return { body, path: newPath, line: newLine ?? oldLine, side: newLine === null ? 'LEFT' : 'RIGHT' };
}

/** GitHub keeps three things apart: threads on lines, comments on the pull request, and the texts of reviews. */
async function listThreads(api: GitHubApi, number: number): Promise<ForgeThread[]> {
  const [inline, comments, reviews] = await Promise.all([
    api.connection(number, 'reviewThreads', THREAD),
    api.connection(number, 'comments', COMMENT),
    api.connection(number, 'reviews', REVIEW_TEXT),
  ]);
  const threads = await Promise.all(inline.map((thread) => completeThread(api, thread)));
  const general = [...comments, ...reviews.flatMap((each) => (each?.body.trim() ? each : []))];
  return [
    ...threads.filter((thread) => thread.comments.length > 0),
    ...general.map((one): ForgeThread => ({ id: one.id, place: null, state: 'plain', comments: [one] })),
  ];
}

async function completeThread(api: GitHubApi, thread: z.infer<typeof THREAD.schema>): Promise<ForgeThread> {
  const { id, path, line } = thread;
  const query = `query($id: ID!, $after: String) {
    node(id: $id) { ... on PullRequestReviewThread { comments(first: 100, after: $after) ${COMMENTS} } }
  }`;
  const reply = z.object({ node: z.object({ comments: pageOf(REVIEW_TEXT.schema) }) });
  const comments = await allPages(async (after) =>
    after === null ? thread.comments : (await api.client.graphql(query, { id, after }, reply)).node.comments,
  );
  return {
    id,
    place: { path, line, side: thread.diffSide === 'LEFT' ? 'old' : 'new' },
    state: thread.isResolved ? 'resolved' : 'unresolved',
    comments: comments.filter((comment) => comment !== null),
  };
}
