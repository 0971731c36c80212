import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { setUpFix } from '../fix/support.ts';
import { CHANGE, finding, opinion, recheck, RECHECKER, reviewer, run, setUp } from './support.ts';

const FIRST = [
  finding({ line: 1, title: 'The list may be empty' }),
  finding({ line: 2, title: 'A retry charges twice' }),
  finding({ line: 3, title: 'Passwords reach the log', severity: 'critical' }),
  finding({ line: 4, title: 'The name misleads', severity: 'minor' }),
];
const statusOf = (text: string) =>
  /empty$/m.test(text) ? 'fixed' : /On purpose/.test(text) ? 'settled' : 'open';
const titles = ({ fixed, settled, stillOpen }) =>
  Object.fromEntries(
    Object.entries({ fixed, settled, stillOpen }).map(([name, list]) => [
      name,
      list.map(({ title }) => title).sort(),
    ]),
  );

test.for(FORGES)(
  '%s: a second review says what is fixed, still open and new, and resolves only what is fixed',
  async (type) => {
    const { repo, forge, request, model } = await setUp(type);
    model.when(reviewer('code'), opinion(FIRST));
    const first = await run(repo, 'review', '1', '--post');
    expect([first.delta, (await run(repo, 'review', '1')).delta]).toEqual([null, null]);
    const threadOn = (words: string) =>
      request.threads.find(({ place, comments }) => place && comments[0].body.includes(words));
    threadOn('misleads').comments.push({ id: forge.nextId(), author: 'test-author', body: 'On purpose' });
    const colleague = forge.addThread(request, {
      path: 'a.txt',
      body: '**Important: The list may be empty**',
    });
    forge.push('feat', { 'a.txt': `${CHANGE['a.txt']}more\n` });
    model.when(reviewer('code'), opinion([FIRST[1], finding({ line: 35, title: 'Dates lose their zone' })]));

    model.when(RECHECKER, { refuse: 'It is overloaded.' });
    const unchecked = await run(repo, 'review', '1', '--resolve');
    expect(unchecked).toMatchObject({ delta: { fixed: [], stillOpen: { length: 4 } } });
    expect(forge.count('resolve')).toBe(0);

    model.when(RECHECKER, recheck(statusOf));
    const second = await run(repo, 'review', '1', '--post', '--resolve', '--approve');
    expect(titles(second.delta)).toEqual({
      fixed: ['The list may be empty'],
      settled: ['The name misleads'],
      stillOpen: ['A retry charges twice', 'Passwords reach the log'],
    });
    expect(second).toMatchObject({ exitCode: 3, delta: { since: first.head, new: [second.findings[1].id] } });
    expect(second.actions.at(-1).message).toContain('An earlier critical finding is still open');
    expect(request.threads.filter(({ resolved }) => resolved)).toEqual([threadOn('may be empty')]);
    expect(colleague.comments).toHaveLength(1);
    const summaries = request.threads.filter(({ place }) => !place).map(({ comments }) => comments[0].body);
    expect(summaries).toEqual([
      expect.stringMatching(
        /: changes needed[^]*Fixed:\*\* The list[^]*Still open:\*\* Passwords[^]*New:\*\* Dates/,
      ),
    ]);

    expect(summaries[0]).not.toMatch(/Still open.*Fix:/);

    const writes = forge.count('write');
    const again = await repo.wtx('review', '1', '--post', '--resolve');
    expect(again.stdout).toMatch(/1 fixed, 1 settled, 2 still open, 1 new\nKept from an earlier review/);
    expect(forge.count('write')).toBe(writes);

    // Another clone has only the threads to go by.
    rmSync(`${repo.path}/.git/wtx/reviews`, { recursive: true });
    model.when(reviewer('code'), opinion()).when(
      RECHECKER,
      recheck(() => 'fixed'),
    );
    expect((await run(repo, 'review', '1', '--resolve')).delta).toMatchObject({
      since: null,
      fixed: { length: 4 },
    });
    expect(request.threads.filter(({ place, resolved }) => place && !resolved)).toEqual([colleague]);
  },
);

test('a finding that nobody repeats is carried from commit to commit, and one that was never posted is not called fixed in public', async () => {
  const { repo, forge, request, model } = await setUp();
  model.when(reviewer('code'), opinion(FIRST.slice(0, 2))).when(RECHECKER, recheck(statusOf));
  await run(repo, 'review', '1');
  model.when(reviewer('code'), opinion());
  forge.push('feat', { 'b.txt': 'second\n' });
  await run(repo, 'review', '1', '--post');
  expect(request.threads[0].comments[0].body).not.toMatch(/Since|empty|twice/);
  forge.push('feat', { 'b.txt': 'third\n' });
  expect(titles((await run(repo, 'review', '1')).delta)).toEqual({
    fixed: [],
    settled: [],
    stillOpen: ['A retry charges twice'],
  });
});

test('a finding that outlives its fix, and that no reviewer repeats, can be fixed again', async () => {
  const { repo, request, model } = await setUpFix([]);
  model.when(reviewer('code'), opinion([FIRST[1]]));
  await run(repo, 'review', '1', '--post');
  await repo.json('fix', '1', '--yes');
  model.when(reviewer('code'), opinion()).when(RECHECKER, recheck(statusOf));
  await run(repo, 'review', '1', '--post');
  expect(request.threads[1].comments[0].body).toMatch(
    /with fixes to make[^]*Still open:.*twice.*Fix:\*\* Check it first/,
  );
  expect(await repo.json('fix', '1', '--apply', 'none')).toMatchObject({ unresolved: 1 });
});

test('what looks like HTML is posted as text, and the finding is still known by its thread', async () => {
  const { repo, forge, request, model } = await setUpFix([]);
  const generic = finding({ title: 'List<T> leaks', evidence: 'See `Map<K>` and <!-- this' });
  model.when(reviewer('code'), opinion([generic, finding({ line: 10, title: 'Outside the diff' })]));
  await run(repo, 'review', '1', '--post');
  forge.push('feat', { 'b.txt': 'second\n' });
  await run(repo, 'review', '1', '--post');
  expect(request.threads.filter(({ place }) => place).map(({ comments }) => comments[0].body)).toEqual([
    expect.stringContaining('List&lt;T> leaks**\n\nSee `Map<K>` and &lt;!-- this'),
  ]);
  await repo.json('fix', '1', '--yes');
  expect(request.threads.at(-1).comments[0].body).toMatch(
    /^- Important: List&lt;T> leaks[^]*^- Review of #1/m,
  );
});
