import { describe, expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { connect, failure } from './connect.ts';

describe.for(FORGES)('%s', (type) => {
  test('a request is opened once, follows pushes, and is updated, retargeted and closed', async () => {
    const { forge, server, repo } = await connect(type);
    const branch = 'feat/a"&b#c';
    server.push('develop', { 'next.txt': 'next' });
    repo.git('switch', '--quiet', '--create', branch);
    const first = repo.commit({ 'a.txt': 'a' });
    repo.git('push', '--quiet', 'origin', branch);
    expect(await forge.requests.find(branch)).toBeNull();

    const wanted = { branch, base: 'main', title: 'feat: a', body: 'For @everyone\n/merge', draft: true };
    const opened = await forge.requests.open(wanted);
    expect(opened).toMatchObject({
      number: 1,
      title: 'feat: a',
      draft: true,
      state: 'open',
      head: first,
      fromFork: false,
      author: 'test-user',
    });
    expect(await forge.requests.open(wanted)).toEqual(opened);
    expect(server.count('open')).toEqual(1);
    expect(server.mentions).toEqual([]);
    expect(server.quickActions).toEqual([]);

    const second = repo.commit({ 'a.txt': 'b' });
    repo.git('push', '--quiet', 'origin', branch);
    expect(repo.git('ls-remote', 'origin', opened.headRef)).toContain(second);

    Object.assign(server.request(1), { body: 'cc @test-lead', milestone: '1.2.0' });
    const changes = { body: 'cc @test-lead\nand @model', base: 'develop', draft: false };
    expect(await forge.requests.update(1, changes)).toMatchObject({
      ...{ title: 'feat: a', base: 'develop', draft: false, head: second, milestone: '1.2.0' },
      body: 'cc @test-lead\nand @\u2060model',
    });
    const writes = server.count('write');
    await forge.requests.update(1, changes);
    expect(server.count('write')).toBe(writes);
    expect(await forge.requests.update(1, { title: 'fix: a', draft: true })).toMatchObject({
      title: 'fix: a',
      draft: true,
    });

    expect((await forge.requests.close(1)).state).toBe('closed');
    expect((await forge.requests.find(branch))?.state).toBe('closed');
    expect((await forge.requests.open(wanted)).number).toBe(2);
    expect(await failure(forge.requests.open({ ...wanted, branch: 'unpushed' }))).toMatchObject({
      code: 'forge_rejected',
    });
  });

  test("a fork's branch is never taken for ours", async () => {
    const { forge, server, repo } = await connect(type);
    const stored = server.addRequest({
      branch: 'main',
      fork: true,
      files: { 'x.txt': 'x' },
      maintainersCanPush: true,
    });
    const request = await forge.requests.get(stored.number);
    expect(request).toMatchObject({ fromFork: true, branch: 'main', author: 'test-contributor' });
    expect(await forge.requests.find('main')).toBeNull();
    expect([...(await forge.requests.statuses(['main', 1, 99])).keys()]).toEqual([1]);

    const fork = await forge.requests.fork(1);
    expect(fork).toEqual({ url: `${server.forkUrl}.git`, pushable: true });
    repo.git('fetch', '--quiet', 'origin', request.headRef);
    repo.git('switch', '--quiet', '--detach', 'FETCH_HEAD');
    const fixed = repo.commit({ 'x.txt': 'y' });
    repo.git('push', '--quiet', fork!.url, 'HEAD:main');
    expect(server.remote.git('rev-parse', request.headRef)).toBe(fixed);

    stored.forkGone = true;
    expect(await forge.requests.fork(1)).toBeNull();
    expect(await forge.requests.get(1)).toMatchObject({ fromFork: true, head: fixed });
  });

  test('stacked requests are found by their base, and only a retargeted one outlives it', async () => {
    const { forge, server } = await connect(type);
    server.addRequest({ branch: 'one' });
    for (const branch of ['two', 'three']) server.addRequest({ branch, base: 'one' });
    expect((await forge.requests.list({ base: 'one' })).map(({ branch }) => branch)).toEqual([
      'three',
      'two',
    ]);
    expect((await forge.requests.list({ limit: 1 })).map(({ branch }) => branch)).toEqual(['three']);
    await forge.requests.update(2, { base: 'main' });
    server.remote.git('branch', '-D', 'one');
    expect((await forge.requests.list()).map(({ branch }) => branch)).toEqual(['two']);
  });

  test('the statuses of many branches come in a call for every 25', async () => {
    const { forge, server } = await connect(type);
    const [merged, red, stale] = ['merged', 'red', 'stale'].map((branch) => server.addRequest({ branch }));
    server.addReview(merged, 'approved');
    server.merge(merged);
    server.push('merged', { 'later.txt': 'later' });
    server.addReview(red, 'changes_requested');
    server.setChecks(red.head, [{ name: 'test', state: 'failed' }]);
    server.setChecks(stale.head, [{ name: 'test', state: 'passed' }]);
    server.push('stale', { 'more.txt': 'more' });

    const others = Array.from({ length: 40 }, (_, index) => `other-${index}`);
    const statuses = await forge.requests.statuses([...others, 'merged', 'red', 'stale']);
    expect(Object.fromEntries(statuses)).toEqual({
      merged: expect.objectContaining({
        state: 'merged',
        head: server.remote.git('rev-parse', 'merged~'),
        review: 'approved',
      }),
      red: expect.objectContaining({
        state: 'open',
        review: 'changes_requested',
        ci: 'failed',
        url: server.urlOf(red),
      }),
      stale: expect.objectContaining({ review: null, ci: null }),
    });
    expect(server.count()).toBe(2);
  });

  test('issues are created once, found by what closes them, and closed', async () => {
    const { forge, server } = await connect(type);
    const finding = { key: 'finding-1', title: 'Ask @someone', body: 'Broken\n/close' };
    const { number } = await forge.issues.create(finding);
    expect(await forge.issues.create(finding)).toMatchObject({ number, open: true });
    expect(server.issues).toHaveLength(1);
    expect(server.mentions).toEqual([]);
    expect(server.quickActions).toEqual([]);

    server.addIssue();
    const request = server.addRequest({ branch: 'fix', body: `Closes #${number}` });
    expect(await forge.issues.closedBy(request.number)).toEqual([
      expect.objectContaining({ number, open: true }),
    ]);
    for (let times = 0; times < 2; times += 1) expect((await forge.issues.close(number)).open).toBe(false);
    expect(server.issues.map(({ open }) => open)).toEqual([false, true]);
    expect(server.count('issue')).toEqual(2);
    expect((await failure(forge.issues.close(99))).code).toBe('forge_not_found');
  });
});
