import { expect, test } from 'vitest';
import { beginReview, discardReview } from '../../support/forge/github/unsubmitted-review.ts';
import { FORGES } from '../../support/forge/server.ts';
import { connect, failure } from './connect.ts';

test.for(FORGES)(
  '%s: changes are requested once, of the reviewed commit, and not of oneself',
  async (type) => {
    const { forge, server } = await connect(type);
    const request = { ...server.addRequest({ branch: 'a', author: 'test-author' }) };
    await forge.reviews.approve(request);
    server.fail('lost-reply', { match: /REQUEST_CHANGES|RequestChanges/ });
    for (let times = 0; times < 2; times += 1) await forge.reviews.requestChanges(request, 'See the summary');
    expect(await forge.reviews.list(1)).toMatchObject([
      { author: 'test-user', verdict: 'changes_requested' },
    ]);
    expect(server.request(1).reviews).toHaveLength(2);

    server.push('a', { 'a.txt': 'later\n' });
    expect((await failure(forge.reviews.requestChanges(request, 'Again'))).code).toBe('head_moved');
    const own = server.addRequest({ branch: 'b' });
    server.rules.canApprove = type === 'github';
    expect((await failure(forge.reviews.requestChanges(own, 'Mine'))).code).toBe('request_changes_forbidden');
  },
);

test('github: an unsubmitted review is not read as posted, and nothing is put into it', async () => {
  const { forge, server } = await connect('github');
  const request = server.addRequest({ branch: 'a', author: 'test-author' });
  const asked = server.addThread(request, { path: 'a.txt', body: 'Why?' });
  beginReview(server, request, 'A draft summary');
  server.addThread(request, { path: 'a.txt', author: 'test-user', body: 'A draft thread' });
  asked.comments.push({ id: server.nextId(), author: 'test-user', body: 'A draft reply' });
  const threads = await forge.threads.list(1);
  expect(threads.map(({ comments }) => comments.map(({ body }) => body))).toEqual([['Why?']]);

  const post = { key: 'k', body: 'text', place: { path: 'a.txt', line: 1, side: 'new' as const } };
  const writes = [
    () => forge.threads.reply(1, threads[0], post),
    () => forge.threads.start(request, [post]),
    () => forge.reviews.approve(request),
    () => forge.reviews.requestChanges(request, 'text'),
  ];
  const error = { code: 'unsubmitted_review', hint: expect.stringContaining(server.urlOf(request)) };
  for (const write of writes) expect(await failure(write())).toMatchObject(error);
  expect(server.count('write')).toBe(0);

  discardReview(request);
  for (const write of writes) await write();
  expect(server.count('write')).toBe(4);
});

test('github: a reply that lands in a review begun a moment before is not reported as posted', async () => {
  const { forge, server } = await connect('github');
  const request = server.addRequest({ branch: 'a' });
  server.addThread(request, { path: 'a.txt', body: 'Why?' });
  const [thread] = await forge.threads.list(1);
  void server.fail('429', { match: 'reply', resetInMs: 1 }).struck.then(() => beginReview(server, request));
  const error = await failure(forge.threads.reply(1, thread, { key: 'k', body: 'text' }));
  expect(error.code).toBe('unsubmitted_review');
});
