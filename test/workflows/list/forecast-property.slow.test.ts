import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { historyArbitrary, importHistory } from '../../git/random-history.ts';
import { Sandbox } from '../../support/sandbox.ts';

test('list --full says of random histories what plain git says pair by pair, and the same from its cache', async () => {
  const seen = new Set<string>();
  const property = fc.asyncProperty(historyArbitrary, async (steps) => {
    const repo = new Sandbox().repo();
    const [main, ...tips] = importHistory(repo, steps);
    repo.git('reset', '--quiet', '--hard');
    for (const index of tips.keys())
      repo.git('worktree', 'add', '--quiet', `../b${index + 1}`, `b${index + 1}`);
    const ask = (...args: string[]) =>
      spawnSync('git', args, { cwd: repo.path, env: repo.box.env, encoding: 'utf8' });
    const forkOf = (a: string, b: string) => ask('merge-base', a, b).stdout.trim();
    const changed = (from: string, to: string) =>
      from ? ask('diff', '--name-only', '--no-renames', '-z', from, to).stdout.split('\0').slice(0, -1) : [];
    const conflict = (a: string, b: string) => ask('merge-tree', '--write-tree', a, b).status === 1;

    const { worktrees } = await repo.json('list', '--full');
    const rows = worktrees.slice(1).map((row) => ({
      ...row,
      own: row.integration === 'unmerged' ? changed(forkOf(main, row.head), row.head) : [],
    }));
    for (const row of rows) {
      const overlaps = rows.flatMap((other) => {
        const both = other === row ? [] : row.own.filter((file) => other.own.includes(file));
        const fork = both.length === 0 ? '' : forkOf(row.head, other.head);
        if (fork === '') return [];
        const isStacked = ask('merge-base', '--is-ancestor', fork, main).status !== 0;
        const since = isStacked ? [row, other].map(({ head }) => changed(fork, head)) : [];
        const files = both.filter((file) => since.every((paths) => paths.includes(file))).sort();
        seen.add(isStacked ? 'stacked' : 'side by side');
        return files.length === 0
          ? []
          : { branch: other.branch, files, conflicts: conflict(row.head, other.head) };
      });
      const byBranch = (list) =>
        Object.fromEntries(list.map(({ branch, files, conflicts }) => [branch, { files, conflicts }]));
      expect({ base: row.conflictsWithBase, overlaps: byBranch(row.overlaps) }).toEqual({
        base: row.own.length > 0 && conflict(row.head, main),
        overlaps: byBranch(overlaps),
      });
      seen.add(`base ${row.conflictsWithBase}`).add(row.integration);
      for (const { conflicts } of overlaps) seen.add(`pair ${conflicts}`);
    }
    expect((await repo.json('list', '--full')).worktrees).toEqual(worktrees);
  });
  await fc.assert(property, { seed: 1, numRuns: 12, endOnFailure: true });
  const kinds = ['stacked', 'side by side', 'merged', 'base true', 'base false', 'pair true', 'pair false'];
  expect([...seen]).toEqual(expect.arrayContaining(kinds));
});
