import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { finding, opinion, reviewer, run, setUp } from './support.ts';

test.for(FORGES)(
  '%s: each action has a flag, and none makes a duplicate after a second review',
  async (type) => {
    const { box, repo, forge, request, model } = await setUp(type);
    box.script('xdg-open', 'echo "$1" > "$HOME/opened"');
    box.env.BROWSER = 'xdg-open';
    const minor = finding({
      file: null,
      line: null,
      severity: 'minor',
      title: 'No tests',
      evidence: '/close\nAsk @test-author',
    });
    model.when(reviewer('code'), opinion([finding({ title: 'Wrong list' }), minor]));

    await run(repo, 'review', '1', '--post-threads');
    expect(request.threads.map(({ place }) => place?.line)).toEqual([2]);
    const first = await run(repo, 'review', '1', '--post-summary', '--create-issues', '--approve', '--web');
    expect(first.exitCode, first.stderr).toBe(0);
    expect(request.threads[1].comments[0].body).toMatch(/Wrong list.*\n.*see its thread[^]*No tests/);
    expect(forge.issues).toMatchObject([
      { title: 'Wrong list', body: expect.stringContaining(request.head) },
    ]);
    await expect
      .poll(() => box.home.has('opened') && box.home.read('opened'), { timeout: 30_000 })
      .toBe(`${forge.urlOf(request)}\n`);

    model.when(reviewer('code'), opinion([finding({ line: 3, title: 'The empty list is wrong' })]));
    await run(repo, 'review', '1', '--fresh', '--post', '--approve');
    expect(request.threads.map(({ comments }) => comments.length)).toEqual([1, 1]);
    expect(request.threads[1].comments[0].body).toMatch(/The empty list is wrong.*\n.*see its thread/);
    expect(request.reviews.filter(({ verdict }) => verdict === 'approved')).toHaveLength(1);
    expect({ mentions: forge.mentions, quickActions: forge.quickActions }).toEqual({
      mentions: [],
      quickActions: [],
    });
  },
);

test('a review that says no approves only with --force, and one failed action does not stop the next', async () => {
  const { repo, forge, request, model } = await setUp();
  model.when(reviewer('code'), opinion([finding({ severity: 'critical' })]));
  forge.fail('502', { match: 'thread' });

  const result = await run(repo, 'review', '1', '--post', '--create-issues', '--approve', '--yes');
  expect(result).toMatchObject({ exitCode: 1, verdict: 'REQUEST_CHANGES' });
  expect(result.actions.map(({ status }) => status)).toEqual(['failed', 'done', 'done', 'refused']);
  expect(request.threads[0].comments[0].body).toContain('Check it first');
  expect(forge.count('approve')).toBe(0);

  await run(repo, 'review', '1', '--create-issues', '--approve', '--force');
  expect({ approvals: forge.count('approve'), issues: forge.issues.length }).toEqual({
    approvals: 1,
    issues: 1,
  });
});

test('a push during the review stops threads and an approval that would be of another commit', async () => {
  const { repo, forge, model } = await setUp();
  model.when(reviewer('code'), () => (forge.push('feat', { 'a.txt': 'rewritten\n' }), opinion([finding()])));
  const result = await run(repo, 'review', '1', '--post-threads', '--approve');
  expect(result).toMatchObject({ exitCode: 1, actions: [{ code: 'head_moved' }, { code: 'head_moved' }] });
  expect(forge.count('write')).toBe(0);
});

test('a second review that posts while the first is held up makes no duplicate', async () => {
  const { repo, forge, request } = await setUp();
  const { struck } = forge.fail('429', { match: 'comment', resetInMs: 8000 });
  const first = repo.json('review', '1', '--post-summary');
  await struck;
  await Promise.all([first, repo.json('review', '1', '--post-summary')]);
  expect(request.threads).toHaveLength(1);
});

test.for(FORGES)('%s: once many requests are kept, those that have ended are forgotten', async (type) => {
  const { repo, forge, request } = await setUp(type);
  const others = Array.from({ length: 10 }, (_, index) => forge.addRequest({ branch: `other-${index}` }));
  const reviews = () => readdirSync(`${repo.path}/.git/wtx/reviews`).map((name) => name.split(/[-.]/)[0]);
  const kept = () =>
    repo.git('for-each-ref', '--format=%(refname:lstrip=3)', 'refs/wtx/requests').split('\n');
  for (const number of ['1', '2']) await repo.json('review', number);
  for (const branch of ['stays', 'goes']) {
    repo.git('branch', branch, request.head);
    await repo.json('review', branch);
  }
  repo.git('branch', '-D', 'goes');
  for (const { number } of others.slice(2))
    repo.git('update-ref', `refs/wtx/requests/${number}/head`, 'main');
  forge.merge(request);
  for (const each of others.slice(2)) each.state = 'closed';
  const before = kept();

  await repo.json('review', '3', '--dry-run');
  expect({ refs: kept(), reviews: reviews().sort() }).toEqual({
    refs: before,
    reviews: ['1', '2', 'goes', 'stays'],
  });
  await repo.json('review', '3');
  expect({ refs: kept(), reviews: reviews().sort() }).toEqual({
    refs: ['2/base', '2/head', '3/base', '3/head'],
    reviews: ['2', '3', 'stays'],
  });
  expect(await repo.json('review', '2')).toMatchObject({ reused: true });
});
