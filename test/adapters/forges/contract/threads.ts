import { expect, test } from 'vitest';
import { withPostMark } from '../../../../src/adapters/forges/shared/post-marks.ts';
import { expectInert, failure, type ConnectForge } from '../connect.ts';

const lines = (name: string) => Array.from({ length: 30 }, (_, index) => `${name} ${index + 1}\n`).join('');

export function threadContract(connect: ConnectForge) {
  test('inline comments land on added, removed, unchanged and renamed lines, once', async (context) => {
    const { forge, server } = await connect(context, { 'a.txt': lines('a'), 'old.txt': lines('b') });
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
    expectInert(server);

    server.push('a', { 'a.txt': 'rewritten' });
    expect((await failure(start())).code).toBe('head_moved');
  });

  test("a summary is edited in place, and someone else's copy of its mark does not count", async (context) => {
    const { forge, server } = await connect(context);
    const request = server.addRequest({ branch: 'a' });
    server.addThread(request, {
      body: await withPostMark({ key: 'summary', body: 'One' }),
      resolvable: false,
    });
    for (const body of ['Two', 'Two', `Three ${server.token} ${'x'.repeat(70_000)}`])
      await forge.threads.comment(1, { key: 'summary', body });
    const bodies = (await forge.threads.list(1)).map(({ comments }) => comments[0].body);
    expect(bodies).toEqual(['One', expect.stringMatching(/^Three \*\*\* x+\n\n\(Cut short/)]);
    expect(server.count('comment')).toBe(2);
  });

  test('each reviewer has one standing verdict, and an approval is of one commit', async (context) => {
    const { forge, server } = await connect(context);
    const request = server.addRequest({ branch: 'a', author: 'test-author' });
    for (const verdict of ['changes_requested', 'approved', 'commented'] as const)
      server.addReview(request, verdict);
    server.addReview(request, 'changes_requested', { author: 'review-bot' });
    expect(await forge.reviews.list(1)).toMatchObject([
      { author: 'test-reviewer', bot: false, verdict: 'approved' },
      { author: 'review-bot', bot: true, verdict: 'changes_requested' },
    ]);

    const read = { ...request };
    const head = server.push('a', { 'more.txt': 'more' });
    expect((await failure(forge.reviews.approve(read))).code).toBe('head_moved');
    for (let times = 0; times < 2; times += 1) await forge.reviews.approve({ number: 1, head });
    expect(server.request(1).reviews.filter(({ author }) => author === 'test-user')).toMatchObject([
      { verdict: 'approved', commit: head },
    ]);
    expect((await failure(forge.reviews.approve(server.addRequest({ branch: 'own' })))).code).toBe(
      'approve_forbidden',
    );
  });
}
