import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fixCommitMessage } from '../../../src/workflows/fix/commit-message.ts';
import { groupThreads, finalThreadVerdict } from '../../../src/workflows/fix/triage-threads.ts';
import { leftovers, run } from '../review/support.ts';
import { FIXER, judge, JUDGE, setUpFix, threadsIn } from './support.ts';

test('triage is shown, nothing changes until a choice, and the choice reuses it', async () => {
  const { repo, forge, request, model } = await setUpFix(
    ['Check the list', 'A mistaken remark', 'A or B, which?'],
    'gitlab',
  );
  forge.addThread(request, { body: 'A general and unsure remark' });
  forge.addThread(request, { path: 'a.txt', body: 'Settled', resolved: true });
  expect((await repo.wtx('fix', '1', '--dry-run')).stdout).toMatch(/4 unresolved threads[^]*Push to feat/);
  expect({ agentRuns: model.runs(), hasStoredData: repo.has('.git/wtx') }).toEqual({
    agentRuns: [],
    hasStoredData: false,
  });

  const shown = await repo.wtx('fix', '1');
  expect(shown).toMatchObject({ exitCode: 3, stderr: expect.stringContaining('wt fix 1 --apply valid') });
  expect(shown.stdout).toMatch(/^VALID \(1\)[^]*Fix: Append[^]*NEEDS_HUMAN \(2\)[^]*INVALID \(1\)/);
  expect({ branches: repo.branches(), writes: forge.count('write'), leftovers: leftovers(repo) }).toEqual({
    branches: ['main'],
    writes: 0,
    leftovers: [],
  });
  expect((await repo.error(2, 'fix', '1', '--apply', 'valid,1')).code).toBe('no_such_thread');

  const { fixes } = await run(repo, 'fix', '1', '--apply', 'all');
  expect(fixes.map(({ place }) => place)).toEqual(['a.txt:1', 'a.txt:3', 'general']);
  expect(model.runs(JUDGE).map(({ tools }) => tools.join())).toEqual(Array(4).fill('Read,Grep,Glob'));
  expect(model.runs(FIXER)).toHaveLength(1);
  expect((await repo.error(3, 'fix', '1', '--apply', fixes[0].id, '--push')).code).toBe('fixes_waiting');
});

test('over 25 threads: the most pressing by default, or all; and a failed agent leaves its threads to a person', async () => {
  const { repo, forge, request, model } = await setUpFix([
    ...Array(26).fill('nit: rename'),
    'Critical: data is lost',
  ]);
  forge.addThread(request, { path: 'new name.txt', body: 'Elsewhere' });
  const top = await run(repo, 'fix', '1', '--apply', 'none');
  expect(top).toMatchObject({
    exitCode: 0,
    unresolved: 28,
    fixes: [],
    stderr: expect.stringContaining('leaves out 3'),
  });
  expect(top.threads.slice(-3).map(({ title }) => title)).toEqual([
    'nit: rename',
    'Critical: data is lost',
    'Elsewhere',
  ]);

  model.when(JUDGE, (call) => (threadsIn(call).length === 1 ? { refuse: 'overloaded' } : judge(call)));
  const all = await run(repo, 'fix', '1', '--threads', 'all', '--fresh');
  expect(all.threads.map(({ verdict }) => verdict)).toEqual([...Array(27).fill('VALID'), 'NEEDS_HUMAN']);

  model.when(JUDGE, { refuse: 'overloaded' });
  expect((await repo.error(1, 'fix', '1', '--threads', all.threads[0].id)).code).toBe('triage_failed');
});

test('below five threads each has an agent; from five on, files stay whole among at most eight', () => {
  const property = fc.property(fc.array(fc.integer({ min: 0, max: 14 }), { maxLength: 40 }), (files) => {
    const threads = files.map((file, id) => ({ id, file: file === 0 ? null : `f${file}` }));
    const groups = groupThreads(threads);
    expect(groups.flat().sort((a, b) => a.id - b.id)).toEqual(threads);
    expect(groups).toHaveLength(files.length < 5 ? files.length : Math.min(8, new Set(files).size));
    const visits = groups.flatMap((group) => [...new Set(group.map(({ file }) => file))]);
    if (files.length >= 5) expect(visits).toHaveLength(new Set(files).size);
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});

test.for([
  ['VALID', 70, 'a fix', 'VALID'],
  ['VALID', 69, 'a fix', 'NEEDS_HUMAN'],
  ['VALID', 99, ' ', 'NEEDS_HUMAN'],
  ['INVALID', 70, '', 'INVALID'],
  ['INVALID', 69, '', 'NEEDS_HUMAN'],
] as const)('%s at %i with "%s" is %s', ([verdict, confidence, fix, expected]) => {
  expect(finalThreadVerdict({ verdict, confidence, fix })).toBe(expected);
});

test.for([
  [['Check the list.'], 'feat: add', 'fix: check the list'],
  [['fix: check the list'], 'Add a list', 'Check the list'],
  [['One', 'Two'], 'feat(api)!: add', 'fix: address review comments'],
  [['Fixes #12 for @all [skip ci]\nmore'], 'Add', 'Fixes # 12 for all skip ci more'],
] as const)('%j after "%s" is committed as "%s"', ([titles, sample, subject]) => {
  const fixes = titles.map((title) => ({ title, place: 'a.txt:1' }));
  expect(fixCommitMessage(fixes, sample).split('\n')[0]).toBe(subject);
});
