import fc from 'fast-check';
import { expect, test } from 'vitest';
import { takeSnapshot } from '../../../src/core/checkpoints/index.ts';
import { restoreSnapshot } from '../../../src/git/worktree-snapshot/restore-snapshot.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { stateOf } from './worktree-state.ts';

/** The paths overlap, so that files, folders and links keep taking each other's places. */
const path = fc.constantFrom('a', 'a/b', 'a/b/c', 'd', 'd/e', '-f *', '.wtx/plan.md');
const CLEAR =
  'p="./$1"; d=$p; while d=$(dirname "$d"); [ "$d" != . ]; do [ -d "$d" ] && [ ! -L "$d" ] || rm -f "$d"; done; mkdir -p "$(dirname "$p")"; rm -rf "$p"';
const action = fc.constantFrom(
  `${CLEAR}; echo "$2" > "$p"`,
  `${CLEAR}; echo "$2" > "$p"; [ "$1" = .wtx/plan.md ] || chmod +x "$p"`,
  `${CLEAR}; [ "$1" = .wtx/plan.md ] || ln -s "nowhere-$2" "$p"`,
  'rm -rf "./$1"',
  'git add -- "./$1"',
  'git add -A',
  'git add --intent-to-add -- "./$1"',
  'git rm -r --cached -f -- "./$1"',
  'git commit -m "change $2"',
  'git reset --hard HEAD~1',
  'git clean -fdx',
);

test('any state of a worktree can be restored from any other', async () => {
  const steps = fc.array(fc.array(fc.tuple(action, path, fc.nat(3)), { minLength: 2, maxLength: 5 }), {
    minLength: 5,
    maxLength: 5,
  });
  await fc.assert(
    fc.asyncProperty(steps, async (batches) => {
      const repo = new Sandbox()
        .repo({ a: 'first\n', 'd/e': 'first\n' })
        .write({ '.git/info/exclude': '.wtx\n' });
      const visited = [];
      for (const batch of batches) {
        for (const [script, file, number] of batch)
          await repo.run('sh', ['-c', script, 'sh', file, String(number)]);
        // An intent-to-add entry whose file is gone holds nothing, and is not restored.
        for (const [, file] of repo
          .git('status', '--porcelain=v2', '-z')
          .matchAll(/1 \.D .{25} (?:e69de29\w+ ){2}([^\0]+)/g))
          repo.git('update-index', '--force-remove', '--', file);
        visited.push({ snapshot: await takeSnapshot(repo.path), state: stateOf(repo) });
      }
      for (const { snapshot, state } of [3, 0, 2, 4, 1].map((index) => visited[index])) {
        const { skipped } = await restoreSnapshot(repo.path, await takeSnapshot(repo.path), snapshot);
        expect({ skipped, state: stateOf(repo) }).toEqual({ skipped: [], state });
      }
    }),
    { seed: 17, numRuns: 6, endOnFailure: true },
  );
});
