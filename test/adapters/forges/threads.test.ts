import { describe, expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { connect, failure } from './connect.ts';

const lines = (name: string) => Array.from({ length: 30 }, (_, index) => `${name} ${index + 1}\n`).join('');

describe.for(FORGES)('%s', (type) => {
  test('inline comments land on added, removed, unchanged and renamed lines, once', async () => {
    const { forge, server } = await connect(type, { 'a.txt': lines('a'), 'old.txt': lines('b') });
    const files = {
      'a.txt': lines('a').replace('a 2\n', 'added\nadded too\na 2\n').replace('a 20\n', ''),
      'old.txt': null,
      'new name.txt': lines('b').replace('b 5\n', 'changed\n'),
    };
    const request = { ...server.addRequest({ branch: 'a', files }) };
    const places = [
      ['a.txt', 2, 'new'],
      ['a.txt', 20, 'old'],
      ['a.txt', 3, 'old'],
      ['new name.txt', 5, 'new'],
      ['old.txt', 5, 'old'],
      ['a.txt', 12, 'new'],
      ['README.md', 1, 'new'],
    ] as const;
    const posts = places.map(([path, line, side], index) => ({
      key: `k${index}`,
      body: '@all\n/merge',
      place: { path, line, side },
    }));
    const start = async () => (await forge.threads.start(request, posts)).map(({ status }) => status);
    expect(await start()).toEqual([...Array(5).fill('posted'), 'outside_diff', 'outside_diff']);
    expect(await start()).toEqual([...Array(5).fill('already_posted'), 'outside_diff', 'outside_diff']);
    expect(
      (await forge.threads.list(1)).map(({ place }) => place && [place.path, place.line, place.side]),
    ).toEqual([
      ['a.txt', 2, 'new'],
      ['a.txt', 20, 'old'],
      ['a.txt', 5, 'new'],
      ['new name.txt', 5, 'new'],
      ['new name.txt', 5, 'old'],
    ]);
    expect(server.mentions).toEqual([]);
    expect(server.quickActions).toEqual([]);

    server.push('a', { 'a.txt': 'rewritten' });
    expect((await failure(start())).code).toBe('head_moved');
  });

  test('threads come whole from every page, and take replies and resolving', async () => {
    const { forge, server } = await connect(type);
    const request = server.addRequest({ branch: 'a' });
    const long = server.addThread(request, {
      path: 'a.txt',
      body: 'first',
      author: 'review-bot',
      replies: Array(125).fill('more'),
    });
    server.addThread(request, { path: 'a.txt', body: 'old', outdated: true, resolved: true });
    for (let index = 0; index < 110; index += 1)
      server.addThread(request, { path: 'a.txt', body: `note ${index}` });
    server.addThread(request, { body: 'general', resolvable: false });

    const threads = await forge.threads.list(1);
    const [first, outdated, general] = [threads[0], threads[1], threads[112]];
    expect(threads).toHaveLength(113);
    expect(first.comments).toHaveLength(126);
    expect(first.comments[0]).toMatchObject({ author: 'review-bot', bot: true, mine: false, body: 'first' });
    expect(outdated).toMatchObject({ state: 'resolved', place: { path: 'a.txt', line: null } });
    expect(general).toMatchObject({ state: 'plain', place: null });
    expect(await forge.threads.resolve(1, general)).toBe(false);

    for (const thread of [first, general, first, general])
      expect((await forge.threads.reply(1, thread, { key: 'fixed', body: 'Fixed.' })).body).toMatch(
        /Fixed\.$/,
      );
    expect(await forge.threads.resolve(1, first)).toBe(true);
    expect(long.comments).toHaveLength(127);
    expect(long.resolved).toEqual(true);
    expect(server.count('write')).toEqual(3);
    // On GitLab the reply has made a thread of the comment, which would stand in the way of a merge.
    expect(await forge.threads.resolve(1, general)).toBe(type === 'gitlab');
    expect((await forge.threads.list(1))[112].state).toBe(type === 'gitlab' ? 'resolved' : 'plain');
  });

  test("a summary is edited in place, and someone else's copy of its mark does not count", async () => {
    const { forge, server } = await connect(type);
    const request = server.addRequest({ branch: 'a' });
    await forge.threads.comment(1, { key: 'summary', body: 'One' });
    request.threads[0].comments[0].author = 'test-reviewer';
    for (const body of ['Two', 'Two', `Three ${server.token} ${'x'.repeat(70_000)}`])
      await forge.threads.comment(1, { key: 'summary', body });
    const bodies = (await forge.threads.list(1)).map(({ comments }) => comments[0].body);
    expect(bodies).toEqual(['One', expect.stringMatching(/^Three \*\*\* x+\n\n\(Cut short/)]);
    expect(server.count('comment')).toBe(3);
  });

  test('each reviewer has one standing verdict, and an approval is of one commit', async () => {
    const { forge, server } = await connect(type);
    const request = server.addRequest({ branch: 'a', author: 'test-author' });
    for (const verdict of ['changes_requested', 'approved', 'commented'] as const)
      server.addReview(request, verdict);
    server.addReview(request, 'changes_requested', { author: 'review-bot' });
    expect(await forge.reviews.list(1)).toMatchObject([
      { author: 'test-reviewer', bot: false, verdict: 'approved' },
      { author: 'review-bot', bot: true, verdict: 'changes_requested' },
    ]);

    const read = { ...request };
    server.push('a', { 'more.txt': 'more' });
    expect((await failure(forge.reviews.approve(read))).code).toBe('head_moved');
    for (let times = 0; times < 2; times += 1) await forge.reviews.approve(request);
    expect(request.reviews.filter(({ author }) => author === 'test-user')).toMatchObject([
      { verdict: 'approved', commit: request.head },
    ]);
    expect((await failure(forge.reviews.approve(server.addRequest({ branch: 'own' })))).code).toBe(
      'approve_forbidden',
    );
  });
});
