// What the real Gitea does differently from the other forges.
import { expect, test } from 'vitest';
import { withPostMark } from '../../../../src/adapters/forges/shared/post-marks.ts';
import type { CheckSeed } from '../../../support/forge/records.ts';
import { connectGitea, EVENTUALLY, failure } from '../connect.ts';

const lines = (...changed: string[]) => [...changed, 'three', 'four', ''].join('\n');

test('comments on a line make a thread, which takes replies and cannot be resolved from here', async (context) => {
  const { forge, server } = await connectGitea(context);
  const request = server.addRequest({ branch: 'a', files: { 'a.txt': lines('one', 'two') } });
  server.addThread(request, {
    path: 'a.txt',
    line: 1,
    body: 'first',
    author: 'review-bot',
    replies: ['more'],
  });
  server.addThread(request, { path: 'a.txt', line: 1, body: 'I agree' });
  server.addThread(request, { path: 'a.txt', line: 2, body: 'second' });
  server.addReview(request, 'commented', { body: 'In general' });
  const summary = async () =>
    (await forge.threads.list(1)).map(({ place, state, comments }) => [
      place?.line,
      state,
      ...comments.map(({ body }) => body),
    ]);

  const [first, second] = await forge.threads.list(1);
  expect(first.comments[0]).toMatchObject({ author: 'review-bot', bot: true, mine: false });
  for (let times = 0; times < 2; times += 1)
    await forge.threads.reply(1, first, { key: 'fixed', body: 'Fixed.' });
  expect({ can: forge.threads.canResolve, did: await forge.threads.resolve(1, first) }).toEqual({
    can: false,
    did: false,
  });
  expect(server.count('write')).toBe(1);

  await server.resolveOnTheWeb(second.id);
  server.addThread(request, { path: 'a.txt', line: 2, body: 'A new objection' });
  server.push('a', { 'a.txt': lines('changed', 'two') });
  await expect.poll(summary, EVENTUALLY).toEqual([
    [null, 'unresolved', 'first', 'more', 'I agree', 'Fixed.'],
    [2, 'resolved', 'second'],
    [2, 'unresolved', 'A new objection'],
    [undefined, 'plain', 'In general'],
  ]);
});

test("a post notifies nobody, and never submits the user's own draft review", async (context) => {
  const { forge, server } = await connectGitea(context);
  const request = server.addRequest({ branch: 'a', author: 'test-author' });
  server.setAccess('test-reviewer', 'write');
  const mentioned = (login: string) => server.api('GET', `/issues?type=pulls&mentioned_by=${login}`).length;
  await forge.threads.comment(1, { key: 'summary', body: 'Ask @test-reviewer' });
  server.addThread(request, { body: 'Ask @test-user', author: 'test-author' });
  expect({ byWtx: mentioned('test-reviewer'), byAPerson: mentioned('test-user') }).toEqual({
    byWtx: 0,
    byAPerson: 1,
  });

  const draft = (body: string) =>
    server.api(
      'POST',
      '/pulls/1/reviews',
      { event: 'PENDING', body, comments: [{ path: 'a.txt', new_position: 1, body }] },
      'test-user',
    );
  const post = {
    key: 'finding',
    body: 'It is wrong',
    place: { path: 'a.txt', line: 1, side: 'new' },
  } as const;
  const onLines = () => server.commentsOn(request).filter(({ path }) => path).length;
  const own = draft('Not ready to be read');
  for (const write of [() => forge.threads.start(request, [post]), () => forge.reviews.approve(request)])
    expect((await failure(write())).code).toBe('unsubmitted_review');
  expect(JSON.stringify(await forge.threads.list(1))).not.toContain('Not ready');

  // What a post of wtx's leaves when Gitea fails halfway through it.
  server.api('DELETE', `/pulls/1/reviews/${own.id}`, undefined, 'test-user');
  draft(await withPostMark(post));
  expect(await forge.threads.start(request, [post])).toEqual([{ key: 'finding', status: 'posted' }]);
  expect(onLines()).toBe(1);
});

test('statuses are read from every page, and a required one is waited for', async (context) => {
  const { forge, server } = await connectGitea(context);
  const { head } = server.addRequest({ branch: 'a' });
  server.protect({ enable_status_check: true, status_check_contexts: ['CI / test (*)'] });
  const shards = Array.from({ length: 55 }, (_, index): CheckSeed => ({
    name: `shard ${index}`,
    state: 'passed',
  }));
  server.setChecks(head, [{ name: 'oldest', state: 'failed', log: 'expected 2' }, ...shards]);
  const red = await forge.checks.on(head, 1);
  expect(red).toMatchObject({ state: 'failed', checks: { length: 56 } });
  expect(await forge.checks.output(red.checks.find(({ state }) => state === 'failed'))).toBe('expected 2');

  server.setChecks(head, [{ name: 'oldest', state: 'passed' }]);
  expect(await forge.checks.on(head, 1)).toMatchObject({
    state: 'pending',
    missing: [{ name: 'CI / test (*)', required: true }],
  });
  const merge = () => forge.merging.merge(1, { head, method: 'squash' });
  expect((await failure(merge())).message).toContain('main requires the check CI / test (*) to pass');
  server.setChecks(head, [{ name: 'CI / test (pull_request)', state: 'passed' }]);
  expect((await forge.checks.on(head, 1)).state).toBe('passed');
  expect((await merge()).state).toBe('merged');
});

test('each reason not to merge is told apart, and no administrator goes past one', async (context) => {
  const { forge, server, reconnect } = await connectGitea(context);
  const request = server.addRequest({ branch: 'a', draft: true });
  const refusal = async () => {
    const { code, data, message } = await failure(
      (await reconnect()).merging.merge(1, { head: request.head, method: 'squash' }),
    );
    return `${data.readiness ?? code}: ${message}`;
  };
  server.setAccess('test-user', 'admin');
  server.protect({ required_approvals: 1, block_on_rejected_reviews: true, block_on_outdated_branch: true });
  expect(await refusal()).toMatch(/^draft/);
  await forge.requests.update(1, { draft: false });
  expect(await refusal()).toMatch(/^blocked.*needs an approval/);
  server.addReview(request, 'approved');
  server.addReview(request, 'changes_requested', { author: 'test-author' });
  expect(await refusal()).toMatch(/^blocked.*requested changes/);
  server.addReview(request, 'approved', { author: 'test-author' });
  server.setAccess('test-user', 'read');
  expect(await refusal()).toMatch(/^merge_forbidden/);
  server.setAccess('test-user', 'write');
  server.push('main', { 'other.txt': 'other' });
  expect(await refusal()).toMatch(/^behind/);
  server.push('main', { 'a.txt': 'clash' });
  await expect.poll(() => server.api('GET', '/pulls/1').mergeable, EVENTUALLY).toBe(false);
  expect(await refusal()).toMatch(/^conflicts/);
  expect(server.request(1).state).toBe('open');
});

test('reviewers are asked once and again, and a label must exist', async (context) => {
  const { forge, server } = await connectGitea(context);
  const request = server.addRequest({ branch: 'a' });
  server.setAccess('test-reviewer', 'write');
  server.api('POST', '/labels', { name: 'Bug', color: '#ff0000' });
  const ask = (again = false) => forge.reviewers.request(1, ['test-reviewer', 'nobody'], { again });
  expect(await ask()).toMatchObject({ added: ['test-reviewer'], refused: [{ name: 'nobody' }] });
  expect((await ask(true)).added).toEqual([]);
  server.addReview(request, 'changes_requested');
  expect({ usually: (await ask()).added, again: (await ask(true)).added }).toEqual({
    usually: [],
    again: ['test-reviewer'],
  });
  expect(await forge.labels.add(1, ['bug', 'typo'])).toMatchObject({
    added: ['bug'],
    refused: [{ name: 'typo' }],
  });
  expect(server.request(1).labels).toEqual(['Bug']);
  expect((await failure(forge.requests.get(99))).code).toBe('request_not_found');
});

test('a pull request that ended long ago is still found, at the commit that was merged', async (context) => {
  const { forge, server } = await connectGitea(context);
  const request = server.addRequest({ branch: 'feat/old', files: { 'a.txt': 'a' } });
  server.merge(request);
  server.push('feat/old', { 'later.txt': 'later' });
  const pull = server.api('GET', '/pulls/1');
  // The proxy stands in for a hundred newer ones.
  for (const page of [1, 2]) {
    const newer = Array.from({ length: 50 }, (_, index) => ({
      ...pull,
      id: -50 * page - index,
      head: { ...pull.head, label: 'newer' },
    }));
    server.fail({ status: 200, body: newer }, { match: new RegExp(`state=closed.*page=${page}`) });
  }
  expect(await forge.requests.find('feat/old')).toMatchObject({
    number: 1,
    state: 'merged',
    head: request.head,
  });
  expect(server.count(/pulls\/main\/feat\/old/)).toBe(1);
});

test('the approval of someone who can only read is advisory', async (context) => {
  const { forge, server } = await connectGitea(context);
  const request = server.addRequest({ branch: 'a' });
  server.setAccess('test-author', 'read');
  for (const author of ['test-author', 'test-reviewer']) server.addReview(request, 'approved', { author });
  expect(await forge.reviews.list(1)).toMatchObject([
    { author: 'test-author', isAdvisory: true },
    { author: 'test-reviewer', isAdvisory: false },
  ]);
});
