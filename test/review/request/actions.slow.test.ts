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
    model.when(reviewer('code'), opinion([finding(), minor]));

    await run(repo, 'review', '1', '--post-threads');
    expect(request.threads.map(({ place }) => place?.line)).toEqual([2]);
    const first = await run(repo, 'review', '1', '--post-summary', '--create-issues', '--approve', '--web');
    expect(first.exitCode, first.stderr).toBe(0);
    expect(request.threads[1].comments[0].body).toMatch(/It is wrong.*\n.*see its thread[^]*No tests/);
    expect(forge.issues).toMatchObject([
      { title: 'It is wrong', body: expect.stringContaining(request.head) },
    ]);
    await expect
      .poll(() => box.home.has('opened') && box.home.read('opened'), { timeout: 30_000 })
      .toBe(`${forge.urlOf(request)}\n`);

    model.when(reviewer('code'), opinion([finding({ line: 3, title: 'The same in other words' })]));
    await run(repo, 'review', '1', '--fresh', '--post', '--approve');
    expect(request.threads.map(({ comments }) => comments.length)).toEqual([1, 1]);
    expect(request.threads[1].comments[0].body).toMatch(/The same in other words[^]*Check it first/);
    expect(request.reviews.filter(({ verdict }) => verdict === 'approved')).toHaveLength(1);
    expect([forge.mentions, forge.quickActions]).toEqual([[], []]);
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
  expect([forge.count('approve'), forge.issues.length]).toEqual([1, 1]);
});

test('a push during the review stops threads and an approval that would be of another commit', async () => {
  const { repo, forge, model } = await setUp();
  model.when(reviewer('code'), () => (forge.push('feat', { 'a.txt': 'rewritten\n' }), opinion([finding()])));
  const result = await run(repo, 'review', '1', '--post-threads', '--approve');
  expect(result).toMatchObject({ exitCode: 1, actions: [{ code: 'head_moved' }, { code: 'head_moved' }] });
  expect(forge.count('write')).toBe(0);
});
