import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readCommitGraph } from '../../src/git/commit-graph.ts';
import { compareEachWithBase, compareTogether, compareWithBase } from '../../src/git/compare-many.ts';
import { digestEditsOfEach, listChangedPathsOfEach } from '../../src/git/diff-many.ts';
import { locateRepository } from '../../src/git/repository.ts';
import { tryMergeEach, type CommitPair } from '../../src/git/trial-merges.ts';
import { useNewestGit } from '../support/needs.ts';
import { Sandbox } from '../support/sandbox.ts';
import { historyArbitrary, importHistory } from './random-history.ts';

const RUNS = 6;

async function openRepository(box: Sandbox) {
  for (const [name, value] of Object.entries(box.env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const folder = box.repo();
  const ask = (...args: string[]) =>
    spawnSync('git', args, { cwd: folder.path, env: box.env, encoding: 'utf8' });
  return { folder, ask, repo: await locateRepository(folder.path) };
}

test.for([
  ['the usual git', 1],
  ['the newest git', 2],
] as const)('batched answers are those that %s gives one by one', async ([which, seed], context) => {
  const box = new Sandbox();
  if (which === 'the newest git') useNewestGit(context, box);
  const { folder, ask, repo } = await openRepository(box);
  const seen = new Set<string>();

  const property = fc.asyncProperty(historyArbitrary, async (steps) => {
    const [main, ...tips] = importHistory(folder, steps);
    // Each branch against main, and against another branch, as a stacked one is against its parent.
    const pairs = tips.flatMap((tip, index) => [main, tips.at(index - 1)!].map((base) => ({ base, tip })));
    const objectsBefore = folder.git('count-objects');
    const together = await compareTogether(repo, pairs);
    const answers = await Promise.all(await compareEachWithBase(repo, pairs));
    const graph = await readCommitGraph(repo.commonDir, main, tips);
    const forks = await Promise.all(pairs.map(({ base, tip }) => graph.mergeBase(base, tip)));
    const related = pairs.flatMap((pair, at) =>
      forks[at] ? { ...pair, from: forks[at], to: pair.tip } : [],
    );
    const merges = await tryMergeEach(
      repo,
      related.map(({ base, tip }): CommitPair => [base, tip]),
    );
    const paths = await listChangedPathsOfEach(repo.commonDir, related);
    // Only a pair that is compared singly may leave its merge behind.
    if (together.size === pairs.length) expect(folder.git('count-objects')).toBe(objectsBefore);

    for (const [at, pair] of pairs.entries()) {
      const [behind, ahead] = ask('rev-list', '--count', '--left-right', `${pair.base}...${pair.tip}`)
        .stdout.split('\t')
        .map(Number);
      const { contained } = await compareWithBase(repo.commonDir, pair);
      const fork = ask('merge-base', pair.base, pair.tip).stdout.trim() || null;
      expect({ ...answers[at], fork: forks[at] }).toEqual({ ahead, behind, contained, fork });
      seen
        .add(`${contained} ${together.has(pair) ? 'together' : 'singly'}`)
        .add(fork ? 'related' : 'unrelated');
    }
    for (const [at, { base, tip, from }] of related.entries()) {
      const { status, stdout } = ask(
        'merge-tree',
        '--write-tree',
        '-z',
        '--name-only',
        '--no-messages',
        base,
        tip,
      );
      const [tree, ...conflicts] = stdout.split('\0').filter(Boolean);
      const changed = ask('diff', '--name-only', '--no-renames', '-z', from, tip)
        .stdout.split('\0')
        .slice(0, -1);
      expect({ ...merges[at], changed: paths[at] }).toEqual({
        tree,
        conflicts,
        isClean: status === 0,
        changed,
      });
      seen.add(status === 0 ? 'clean' : 'conflict');
    }
  });
  await fc.assert(property, { seed, numRuns: RUNS, endOnFailure: true });

  const together = ['no', 'line', 'merge', 'patch'].map((way) => `${way} together`);
  expect([...seen]).toEqual(
    expect.arrayContaining([...together, 'patch singly', 'unrelated', 'clean', 'conflict']),
  );
});

test('a commit that is missing fails its own comparison and no other', async () => {
  const { folder, repo } = await openRepository(new Sandbox());
  const base = folder.git('rev-parse', 'HEAD');
  const tips = [folder.commit({ a: '1' }), 'f'.repeat(40), folder.commit({ a: '2' })];
  const answers = await compareEachWithBase(
    repo,
    tips.map((tip) => ({ base, tip })),
  );
  const settled = await Promise.allSettled(answers);
  expect(settled.map((each) => (each.status === 'fulfilled' ? each.value.ahead : each.reason.code))).toEqual([
    1,
    'git_failed',
    2,
  ]);
});

test('an edit has one digest wherever in the file it is made, however long its line', async () => {
  const { folder, repo } = await openRepository(new Sandbox());
  const long = 'x'.repeat(300_000);
  const texts = ['a\n', `a\n${long}\n`, 'top\na\n', `top\na\n${long}\n`, 'a\n', `a\n${long}y\n`];
  const commits = texts.map((file) => folder.commit({ file }));
  const spans = [0, 2, 4].map((at) => ({ from: commits[at], to: commits[at + 1] }));
  const [first, moved, other] = await digestEditsOfEach(repo.commonDir, spans, ['file']);
  expect({ files: first.length, moved }).toEqual({ files: 1, moved: first });
  expect(other).not.toEqual(first);
});
