import { describe, expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { connect } from './connect.ts';

describe.for(FORGES)('%s', (type) => {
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
});
