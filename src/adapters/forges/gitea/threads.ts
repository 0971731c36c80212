// Gitea keeps comments on lines by review, and has no threads in its API: no ID, no reply, and no way to resolve one.
import * as z from 'zod';
import type { ForgeComment, ForgeThread } from '../../../core/contracts/index.ts';
import { headMovedError } from '../../../core/forge/index.ts';
import { parseHunks } from '../../../git/diff.ts';
import { splitPatch } from '../../../git/split-patch.ts';
import type { ForgeFileDiff, PositionedComment, ThreadDriver } from '../shared/driver.ts';
import { splitPostMark } from '../shared/post-marks.ts';
import { repliedUrlIn } from '../shared/threads.ts';
import { pollForge } from '../shared/write-once.ts';
import { askForEach, giteaAuthor, listOf, type GiteaApi } from './api.ts';
import { readGiteaPull, readPullHeadRef } from './pull-request-fields.ts';
import { readGiteaReviews, submitGiteaReview, type GiteaReview } from './reviews.ts';

const HEAD_REF_WAIT_MS = 15_000;

const comment = z.object({ id: z.int(), html_url: z.string(), body: z.string(), user: giteaAuthor });
const lineComment = comment.extend({
  path: z.string(),
  /** Its line on the new side or on the old one. The other is 0. */
  position: z.int(),
  original_position: z.int(),
  /** The diff as it was then, up to and including its line. */
  diff_hunk: z.string(),
  resolver: z.unknown().optional(),
});

type LineComment = z.infer<typeof lineComment> & { review: GiteaReview };

export function giteaThreads(api: GiteaApi): ThreadDriver {
  const { client, path } = api;
  return {
    batchSize: 50,
    list: (number) => listThreads(api, number),

    async diff({ number, head }) {
      // The diff is of the pull request's own ref, which lags behind a push.
      const read = (): Promise<string[]> =>
        Promise.all([
          readPullHeadRef(api, number).then(String),
          readGiteaPull(api, number).then((pull) => pull.head.sha),
        ]);
      const [shown] = await pollForge(read, ([ref, tip]) => ref === tip, HEAD_REF_WAIT_MS);
      if (shown !== head) throw headMovedError(api.site, number, head);
      return {
        files: await readFiles(api, number),
        post: (batch) =>
          submitGiteaReview(
            api,
            { number, head },
            {
              event: 'COMMENT',
              comments: batch.map(toReviewComment),
            },
          ),
      };
    },

    comment: async (number, body) =>
      toComment(
        await client.write('POST', `${path}/issues/${number}/comments`, { body }, comment),
        await api.me(),
      ),
    edit: async (_number, { id }, body) =>
      toComment(
        await client.write('PATCH', `${path}/issues/comments/${id}`, { body }, comment),
        await api.me(),
      ),
    replier: () => null,
  };
}

function toReviewComment({ body, position: { newPath, newLine, oldLine } }: PositionedComment): object {
  return {
    body,
    path: newPath,
    ...(newLine === null ? { old_position: oldLine } : { new_position: newLine }),
  };
}

function toComment({ id, html_url: url, body, user }: z.infer<typeof comment>, me: string): ForgeComment {
  return { id: String(id), url, mine: user.author === me, ...user, ...splitPostMark(body) };
}

async function readFiles(api: GiteaApi, number: number): Promise<ForgeFileDiff[]> {
  return splitPatch(await api.about(number, (path) => api.client.download(`${path}.diff`)));
}

async function listThreads(api: GiteaApi, number: number): Promise<ForgeThread[]> {
  const [me, allReviews] = await Promise.all([api.me(), readGiteaReviews(api, number)]);
  const reviews = allReviews.filter(({ state }) => state !== 'PENDING');
  const [inline, comments] = await Promise.all([
    readLineThreads(api, number, reviews, me),
    api.all(`${api.path}/issues/${number}/comments`, listOf(comment)),
  ]);
  const general = reviews
    .filter(({ body }) => body.trim() !== '')
    .map((review) => ({ ...toComment(review, me), id: `review:${review.id}` }));
  for (const each of comments.map((found) => toComment(found, me))) {
    // wtx answers a comment on a line with a general one that links to it. Here that is part of the thread again.
    const reply = each.mark === null ? null : repliedUrlIn(each.body);
    const thread = reply && inline.find(({ comments: [first] }) => first?.url === reply.url);
    if (thread) thread.comments.push({ ...each, body: reply.text });
    else general.push(each);
  }
  for (const thread of inline) thread.comments.sort((a, b) => Number(a.id) - Number(b.id));
  return [
    ...inline,
    ...general.map((one): ForgeThread => ({ id: one.id, place: null, state: 'plain', comments: [one] })),
  ];
}

async function readLineThreads(
  api: GiteaApi,
  number: number,
  reviews: readonly GiteaReview[],
  me: string,
): Promise<ForgeThread[]> {
  const byReview = await askForEach(
    reviews.filter(({ comments_count: count }) => count > 0),
    async (review) => {
      const path = `${api.path}/pulls/${number}/reviews/${review.id}/comments`;
      return (await api.client.get(path, listOf(lineComment))).map((each) => ({ ...each, review }));
    },
  );
  const groups = groupByLine(byReview.flat().toSorted((a, b) => a.id - b.id));
  if (groups.length === 0) return [];
  const { head } = await readGiteaPull(api, number);
  const isOlder = ({ review }: LineComment): boolean => review.commit_id !== head.sha;
  const files = groups.some(([first]) => isOlder(first)) ? await readFiles(api, number) : [];
  return groups.map((group): ForgeThread => {
    const [first] = group;
    const side = first.position === 0 ? 'old' : 'new';
    const line = first.position || first.original_position;
    const isCurrent = line > 0 && (!isOlder(first) || isLineUnchanged(first, files));
    return {
      id: String(first.id),
      place: { path: first.path, line: isCurrent ? line : null, side },
      state: first.resolver ? 'resolved' : 'unresolved',
      comments: group.map((each) => toComment(each, me)),
    };
  });
}

/**
 * A reply on the web page joins the review of the comment that it answers, or starts a new one on the same code. A later
 * review's comment on a resolved line is a new objection, which must not hide in the resolved thread.
 */
function groupByLine(comments: readonly LineComment[]): [LineComment, ...LineComment[]][] {
  const groups: [LineComment, ...LineComment[]][] = [];
  for (const each of comments) {
    const group = groups.findLast(
      ([first]) =>
        first.path === each.path &&
        first.position === each.position &&
        first.original_position === each.original_position &&
        (first.review.id === each.review.id || (!first.resolver && first.diff_hunk === each.diff_hunk)) &&
        // Each finding of wtx's starts a thread of its own.
        splitPostMark(each.body).mark === null,
    );
    if (group) group.push(each);
    else groups.push([each]);
  }
  return groups;
}

/** The API does not say that a comment is outdated, and keeps its line's number whatever has moved there since. */
function isLineUnchanged(found: LineComment, files: readonly ForgeFileDiff[]): boolean {
  const patch = files.find(({ newPath }) => newPath === found.path)?.patch ?? '';
  const now = parseHunks(patch)
    .flatMap(({ lines }) => lines)
    .find(({ newLine, oldLine }) =>
      found.position > 0 ? newLine === found.position : oldLine === found.original_position,
    );
  const then = found.diff_hunk.split('\n').findLast((line) => /^[ +-]/.test(line));
  return now !== undefined && now.text.trimEnd() === then?.slice(1).trimEnd();
}
