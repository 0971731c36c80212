import type {
  CommentPlace,
  DetectedForge,
  ForgeComment,
  ForgeThread,
  ForgeThreads,
  InlinePost,
  InlinePostResult,
  PullRequestRevision,
} from '../../../core/contracts/index.ts';
import { headMovedError } from '../../../core/forge/index.ts';
import { parseHunks } from '../../../git/diff.ts';
import {
  batchesOf,
  type DiffPosition,
  type ForgeDriver,
  type ForgeFileDiff,
  type PositionedComment,
} from './driver.ts';
import { postMarkOf, splitPostMark, withPostMark } from './post-marks.ts';
import { writeOnce, writeOrFind } from './write-once.ts';

/** Opens a general comment that stands in for a reply, where the forge has none. */
const IN_REPLY_TO = '> In reply to';

/** For a comment that stands in for a reply: the URL of the comment that it answers, and the answer. */
export function repliedUrlIn(body: string): { url: string; text: string } | null {
  const [, url, text] = new RegExp(String.raw`^${IN_REPLY_TO} (\S+)\s+([^]*)`).exec(body) ?? [];
  return url === undefined || text === undefined ? null : { url, text };
}

export function forgeThreads(site: DetectedForge, driver: ForgeDriver): ForgeThreads {
  const { threads } = driver;
  const look = async (number: number, key: string): Promise<ForgeComment | null> =>
    postedWith(key, await threads.list(number));

  return {
    canResolve: threads.resolve !== undefined,
    list: (number) => threads.list(number),
    start: (request, posts) => startThreads(site, driver, request, posts),

    async comment(number, post) {
      const text = await withPostMark(post);
      const ifCurrent = (comment: ForgeComment | null): ForgeComment | null =>
        comment?.body.trim() === splitPostMark(text).body.trim() ? comment : null;
      const earlier = await look(number, post.key);
      if (earlier !== null && ifCurrent(earlier)) return earlier;
      return writeOrFind({
        write: () => (earlier ? threads.edit(number, earlier, text) : threads.comment(number, text)),
        look: () => look(number, post.key).then(ifCurrent),
        effect: `Commented on pull request ${number}`,
      });
    },

    async reply(number, thread, post) {
      const key = `${thread.id}:${post.key}`;
      const reply = threads.replier(number, thread);
      const quote = reply === null ? `${IN_REPLY_TO} ${thread.comments[0]?.url ?? 'a comment'}\n\n` : '';
      const text = await withPostMark({ key, body: `${quote}${post.body}` });
      return writeOnce({
        look: () => look(number, key),
        write: () => reply?.(text) ?? threads.comment(number, text),
        effect: `Replied to a thread of pull request ${number}`,
      });
    },

    async resolve(number, thread) {
      const { resolve } = threads;
      if (resolve === undefined) return false;
      const stateNow = async (): Promise<ForgeThread['state']> =>
        (await threads.list(number)).find(({ id }) => id === thread.id)?.state ?? 'plain';
      // On GitLab a reply makes a thread of a plain comment.
      if (thread.state === 'plain' && (await stateNow()) === 'plain') return false;
      return writeOrFind({
        write: () => resolve(number, thread).then(() => true),
        look: async () => (await stateNow()) === 'resolved' || null,
        effect: `Resolved a thread of pull request ${number}`,
      });
    },
  };
}

async function startThreads(
  site: DetectedForge,
  { threads, requests }: ForgeDriver,
  request: PullRequestRevision,
  posts: readonly InlinePost[],
): Promise<InlinePostResult[]> {
  if (posts.length === 0) return [];
  const { number, head } = request;
  const [existing, diff] = await Promise.all([threads.list(number), threads.diff(request)]);
  // After the diff was read, so that the diff is known to be of this commit.
  if ((await requests.get(number)).head !== head) throw headMovedError(site, number, head);

  const fresh = new Map<string, PositionedComment>();
  const bodies = await Promise.all(posts.map(withPostMark));
  const results = posts.map((post, index): InlinePostResult => {
    const { key } = post;
    if (fresh.has(key) || postedWith(key, existing)) return { key, status: 'already_posted' };
    const position = findDiffPosition(diff.files, post.place);
    if (position === null) return { key, status: 'outside_diff' };
    fresh.set(key, { position, body: bodies[index] ?? '' });
    return { key, status: 'posted' };
  });
  for (const batch of batchesOf([...fresh], threads.batchSize)) {
    await writeOrFind({
      write: () => diff.post(batch.map(([, comment]) => comment)).then(() => true),
      look: () => threads.list(number).then((now) => batch.every(([key]) => postedWith(key, now)) || null),
      effect: `Commented on lines of pull request ${number}`,
    });
  }
  return results;
}

/** Only the user's own comments count: anyone could copy a mark into theirs. */
function postedWith(key: string, threads: readonly ForgeThread[]): ForgeComment | null {
  const wanted = postMarkOf(key);
  const comments = threads.flatMap((thread) => thread.comments);
  return comments.find(({ mine, mark }) => mine && mark === wanted) ?? null;
}

/** Null when the diff does not show that line. */
function findDiffPosition(files: readonly ForgeFileDiff[], place: CommentPlace): DiffPosition | null {
  const { path, line, side } = place;
  const byNewName = files.find(({ newPath }) => newPath === path);
  const byOldName = files.find(({ oldPath }) => oldPath === path);
  const file = side === 'new' ? (byNewName ?? byOldName) : (byOldName ?? byNewName);
  if (file === undefined) return null;
  const found = parseHunks(file.patch)
    .flatMap(({ lines }) => lines)
    .find(({ oldLine, newLine }) => (side === 'new' ? newLine : oldLine) === line);
  if (found === undefined) return null;
  return { oldPath: file.oldPath, newPath: file.newPath, oldLine: found.oldLine, newLine: found.newLine };
}
