import type {
  Comment,
  InlinePost,
  InlineResult,
  Revision,
  Thread,
  Threads,
} from '../../../core/contracts/forge-discussions.ts';
import type { ForgeSite } from '../../../core/forge/detect.ts';
import { batchesOf } from './batches.ts';
import type { Driver, PlacedComment } from './driver.ts';
import { headMoved } from './errors.ts';
import { marked, markOf, unmarked } from './post-marks.ts';
import { writeOnce, writeOrFind } from './write-once.ts';
import { positionOf } from './diff-positions.ts';

export function threadsOver(site: ForgeSite, driver: Driver): Threads {
  const { threads } = driver;
  const look = async (number: number, key: string): Promise<Comment | null> =>
    postedWith(key, await threads.list(number));

  return {
    list: (number) => threads.list(number),
    start: (request, posts) => startThreads(site, driver, request, posts),

    async comment(number, post) {
      const text = marked(post);
      const ifCurrent = (comment: Comment | null): Comment | null =>
        comment?.body.trim() === unmarked(text).body.trim() ? comment : null;
      const earlier = await look(number, post.key);
      return (
        ifCurrent(earlier) ??
        writeOrFind(
          () => (earlier === null ? threads.comment(number, text) : threads.edit(number, earlier, text)),
          () => look(number, post.key).then(ifCurrent),
        )
      );
    },

    reply(number, thread, post) {
      const key = `${thread.id}:${post.key}`;
      const reply = threads.replier(number, thread);
      const quote = reply === null ? `> In reply to ${thread.comments[0]?.url ?? 'a comment'}\n\n` : '';
      const text = marked({ key, body: `${quote}${post.body}` });
      return writeOnce(
        () => look(number, key),
        () => reply?.(text) ?? threads.comment(number, text),
      );
    },

    async resolve(number, thread) {
      const stateNow = async (): Promise<Thread['state']> =>
        (await threads.list(number)).find(({ id }) => id === thread.id)?.state ?? 'plain';
      // On GitLab a reply makes a thread of a plain comment.
      if (thread.state === 'plain' && (await stateNow()) === 'plain') return false;
      return writeOrFind(
        () => threads.resolve(number, thread).then(() => true),
        async () => (await stateNow()) === 'resolved' || null,
      );
    },
  };
}

async function startThreads(
  site: ForgeSite,
  { threads, requests }: Driver,
  request: Revision,
  posts: readonly InlinePost[],
): Promise<InlineResult[]> {
  if (posts.length === 0) return [];
  const { number, head } = request;
  const [existing, diff] = await Promise.all([threads.list(number), threads.diff(request)]);
  // After the diff was read, so that the diff is known to be of this commit.
  if ((await requests.get(number)).head !== head) throw headMoved(site, number, head);

  const fresh = new Map<string, PlacedComment>();
  const results = posts.map((post): InlineResult => {
    const { key } = post;
    if (fresh.has(key) || postedWith(key, existing)) return { key, status: 'already_posted' };
    const position = positionOf(diff.files, post.place);
    if (position === null) return { key, status: 'outside_diff' };
    fresh.set(key, { position, body: marked(post) });
    return { key, status: 'posted' };
  });
  for (const batch of batchesOf([...fresh], threads.batchSize)) {
    await writeOrFind(
      () => diff.post(batch.map(([, comment]) => comment)).then(() => true),
      () => threads.list(number).then((now) => batch.every(([key]) => postedWith(key, now)) || null),
    );
  }
  return results;
}

/** Only the user's own comments count: anyone could copy a mark into theirs. */
function postedWith(key: string, threads: readonly Thread[]): Comment | null {
  const wanted = markOf(key);
  return (
    threads.flatMap(({ comments }) => comments).find(({ mine, mark }) => mine && mark === wanted) ?? null
  );
}
