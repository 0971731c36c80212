import { expect, test } from 'vitest';
import { EVENTUALLY, expectInert, failure, type ConnectForge } from '../connect.ts';

export function pullRequestContract(connect: ConnectForge) {
  test('a request is opened once, follows pushes, and is updated, retargeted and closed', async (context) => {
    const { forge, server, repo } = await connect(context);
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
    expectInert(server);

    const second = repo.commit({ 'a.txt': 'b' });
    repo.git('push', '--quiet', 'origin', branch);
    await expect.poll(() => repo.git('ls-remote', 'origin', opened.headRef), EVENTUALLY).toContain(second);

    server.editRequest(opened, { body: 'cc @test-lead', milestone: '1.2.0' });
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

  test("a fork's branch is never taken for ours", async (context) => {
    const { forge, server, repo } = await connect(context);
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
    await expect.poll(() => server.remote.git('rev-parse', request.headRef), EVENTUALLY).toBe(fixed);

    server.deleteFork();
    expect(await forge.requests.fork(1)).toBeNull();
    expect(await forge.requests.get(1)).toMatchObject({ fromFork: true, head: fixed });
  });

  test("in a clone of a fork, the fork's branches are ours and the project's are not", async (context) => {
    const { server, repo, reconnect } = await connect(context);
    const fork = server.cloneFork(repo);
    const theirs = server.addRequest({ branch: 'fix', author: 'test-author' });
    const forge = await reconnect();
    repo.git('switch', '--quiet', '--create', 'fix');
    const head = repo.commit({ 'ours.txt': 'ours' });
    repo.git('push', '--quiet', 'origin', 'fix');
    expect(fork.git('rev-parse', 'fix')).toBe(head);
    expect(await forge.requests.find('fix')).toBeNull();

    const wanted = { branch: 'fix', base: 'main', title: 'fix: ours', body: '' };
    const opened = await forge.requests.open(wanted);
    expect(opened).toMatchObject({ number: 2, url: server.urlOf(opened), head, fromFork: false });
    expect(await forge.requests.open(wanted)).toEqual(opened);
    expect((await forge.requests.statuses(['fix'])).get('fix')).toMatchObject({ number: 2, head });
    expect((await forge.merging.readiness(2)).request).toEqual(opened);
    expect(await forge.requests.list()).toEqual([
      opened,
      expect.objectContaining({ number: 1, head: theirs.head, fromFork: true, fromUpstream: true }),
    ]);
    expect(await forge.requests.fork(1)).toEqual({ url: `${server.webUrl}.git`, pushable: true });

    // A branch that tracks its namesake in the project is pushed there, so that pull request is its own.
    repo.git('fetch', '--quiet', 'upstream');
    repo.git('branch', '--set-upstream-to', 'upstream/fix');
    expect(await (await reconnect()).requests.find('fix')).toMatchObject({ number: 1, fromFork: false });
    repo.git('remote', 'set-url', 'origin', `https://${server.host}/nobody/app.git`);
    expect((await failure((await reconnect()).requests.find('other'))).message).toContain(
      'pushed to nobody/app',
    );
  });

  test('stacked requests are found by their base, and a retargeted one outlives it', async (context) => {
    const { forge, server } = await connect(context);
    server.addRequest({ branch: 'one' });
    for (const branch of ['two', 'three']) server.addRequest({ branch, base: 'one' });
    expect((await forge.requests.list({ base: 'one' })).map(({ branch }) => branch)).toEqual([
      'three',
      'two',
    ]);
    expect((await forge.requests.list({ limit: 1 })).map(({ branch }) => branch)).toEqual(['three']);
    await forge.requests.update(2, { base: 'main' });
    server.deleteBranch('one');
    // Gitea moves the others to the default branch, where GitHub closes them.
    const survivors = server.type === 'gitea' ? ['three', 'two'] : ['two'];
    const open = async () => (await forge.requests.list()).map(({ branch }) => branch);
    await expect.poll(open, EVENTUALLY).toEqual(survivors);
  });

  test('the statuses of many branches come in calls that do not grow with their number', async (context) => {
    const { forge, server } = await connect(context);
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
    // Gitea has no call for many: two searches for every 25, the base's rules, a merged head, and two for each.
    expect(server.count()).toBe(server.type === 'gitea' ? 12 : 2);
  });

  test('issues are created once, found by what closes them, and closed', async (context) => {
    const { forge, server } = await connect(context);
    const finding = { key: 'finding-1', title: 'Ask @someone', body: 'Broken\n/close' };
    const { number } = await forge.issues.create(finding);
    expect(await forge.issues.create(finding)).toMatchObject({ number, open: true });
    expect(server.issues).toHaveLength(1);
    expectInert(server);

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
}
