import * as z from 'zod';
import type { ForgeComment, ForgeThread } from '../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../graphql-pages.ts';
import type { QueryValues } from '../shared/client.ts';
import type { PositionedComment, ThreadDriver } from '../shared/driver.ts';
import { splitPostMark } from '../shared/post-marks.ts';
import { AUTHOR_FIELDS, githubAuthor, NO_FIELDS, type GitHubApi } from './api.ts';

const text = z.string();
const COMMENT = {
  fields: `id url body viewerDidAuthor ${AUTHOR_FIELDS}`,
  schema: z
    .object({ id: text, url: text, body: text, viewerDidAuthor: z.boolean(), author: githubAuthor })
    .transform(({ id, url, body, viewerDidAuthor: mine, author }): ForgeComment => {
      return { id, url, mine, ...author, ...splitPostMark(body) };
    }),
};

const COMMENTS = pageFields(COMMENT.fields);

const THREAD = {
  fields: `id path line diffSide isResolved comments(first: 20) ${COMMENTS}`,
  schema: z.object({
    id: z.string(),
    path: z.string(),
    line: z.int().nullable(),
    diffSide: z.string(),
    isResolved: z.boolean(),
    comments: pageOf(COMMENT.schema),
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
  const post = async (mutation: string, input: QueryValues, field: string): Promise<ForgeComment> => {
    const fields = `posted: ${field} { ${COMMENT.fields} }`;
    const schema = z.object({ posted: COMMENT.schema });
    return (await api.mutate(mutation, input, { fields, schema })).posted;
  };

  return {
    // As one review: one notification, and one of the 80 writes that a minute allows.
    batchSize: 50,
    list: (number) => listThreads(api, number),

    diff: async ({ number, head }) => ({
      files: await client.all(`${path}/pulls/${number}/files`, changedFile),
      async post(batch) {
        const review = { commit_id: head, event: 'COMMENT', comments: batch.map(toReviewComment) };
        await client.write('POST', `${path}/pulls/${number}/reviews`, review, z.object({ id: z.int() }));
      },
    }),

    async comment(number, body) {
      const schema = z.object({ commentEdge: z.object({ node: COMMENT.schema }) });
      const input = { subjectId: await api.pullRequestId(number), body };
      const fields = `commentEdge { node { ${COMMENT.fields} } }`;
      return (await api.mutate('addComment', input, { fields, schema })).commentEdge.node;
    },

    edit: (_number, { id }, body) => post('updateIssueComment', { id, body }, 'issueComment'),

    replier: (_number, { id, state }) =>
      state === 'plain'
        ? null
        : (body) =>
            post('addPullRequestReviewThreadReply', { pullRequestReviewThreadId: id, body }, 'comment'),

    async resolve(_number, { id }) {
      await api.mutate('resolveReviewThread', { threadId: id }, NO_FIELDS);
    },
  };
}

function toReviewComment({ body, position: { newPath, newLine, oldLine } }: PositionedComment): object {
  return { body, path: newPath, line: newLine ?? oldLine, side: newLine === null ? 'LEFT' : 'RIGHT' };
}

/** GitHub keeps three things apart: threads on lines, comments on the pull request, and the texts of reviews. */
async function listThreads(api: GitHubApi, number: number): Promise<ForgeThread[]> {
  const [inline, comments, reviews] = await Promise.all([
    api.connection(number, 'reviewThreads', THREAD),
    api.connection(number, 'comments', COMMENT),
    api.connection(number, 'reviews', COMMENT),
  ]);
  const threads = await Promise.all(inline.map((thread) => completeThread(api, thread)));
  const general = [...comments, ...reviews.filter(({ body }) => body.trim() !== '')];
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
  const reply = z.object({ node: z.object({ comments: pageOf(COMMENT.schema) }) });
  return {
    id,
    place: { path, line, side: thread.diffSide === 'LEFT' ? 'old' : 'new' },
    state: thread.isResolved ? 'resolved' : 'unresolved',
    comments: await allPages(async (after) =>
      after === null
        ? thread.comments
        : (await api.client.graphql(query, { id, after }, reply)).node.comments,
    ),
  };
}
