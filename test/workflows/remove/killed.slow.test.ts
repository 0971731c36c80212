import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { endStateOf } from '../../support/end-state.ts';
import { EFFECTS, wasKilled } from '../../support/kill.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { addWorktree, entryFolders, stateOf } from './support.ts';

const DESTROY = ['destroy', 'a', '--yes'];

function scene(parent?: string) {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': '.env\nnode_modules/\n', 'src/same': 's' });
  const remote = box.remote(repo);
  const worktree = addWorktree(repo, 'a', parent && `${parent}/a`);
  worktree.commit({ committed: 'c' });
  worktree.git('push', '--quiet', '-u', 'origin', 'a');
  worktree.write({ staged: 's', '.env': 'e' }).git('add', 'staged');
  return { repo, remote, worktree, before: stateOf(worktree) };
}

test.for(['beside the repository', '/dev/shm'])(
  'destroy and undo, killed anywhere, resume: %s',
  async (place, context) => {
    const isFar = place.startsWith('/');
    if (isFar && !existsSync(place)) context.skip(`needs ${place}`);
    const parent = isFar ? mkdtempSync(`${place}/wtx-test-`) : undefined;
    if (parent) onTestFinished(() => rmSync(parent, { recursive: true, force: true }));
    const { repo, remote, worktree, before } = scene(parent);
    const beside = () => readdirSync(dirname(worktree.path));

    let point = 0;
    for (let killed = [true]; killed.includes(true);) {
      point += 1;
      killed = [await wasKilled(repo, DESTROY, point, EFFECTS)];
      repo.git('worktree', 'prune');
      if (killed[0]) await repo.json('destroy', 'a', '--yes');
      expect(
        { local: repo.branches(), remote: remote.branches(), beside: beside() },
        `point ${point}`,
      ).toEqual({ local: ['main'], remote: ['main'], beside: [] });
      expect(await endStateOf(repo), `point ${point}`).toMatchObject({ trashEntries: 1, litter: [] });

      killed.push(await wasKilled(repo, ['undo', '--push'], point, EFFECTS));
      repo.git('worktree', 'prune');
      if (killed[1]) await repo.json('undo', '--push');
      expect(
        { state: stateOf(worktree), beside: beside(), trashFolders: entryFolders(repo) },
        `point ${point}`,
      ).toEqual({ state: before, beside: ['a'], trashFolders: [] });
      expect((await endStateOf(repo)).litter, `point ${point}`).toEqual([]);
    }
    expect(point).toBeGreaterThan(10);
  },
);

test('a removal that was killed can be undone instead of finished', async () => {
  const { repo, remote, worktree, before } = scene();
  let point = 0;
  for (let killed = true; killed;) {
    killed = await wasKilled(repo, DESTROY, (point += 1), EFFECTS);
    if (!worktree.has()) await repo.json('undo', '--push');
    expect({ state: stateOf(worktree), remote: remote.branches() }, `point ${point}`).toEqual({
      state: before,
      remote: ['a', 'main'],
    });
  }
  expect(point).toBeGreaterThan(8);
});

test('a shrinking that was killed loses nothing', async () => {
  const { repo, worktree, before } = scene();
  for (const point of [1, 2]) {
    worktree.write({ 'node_modules/x': 'x' });
    // The removal dies at its very end, before it starts a shrinking of its own.
    expect(await wasKilled(repo, ['remove', 'a', '--force'], 9, EFFECTS)).toBe(true);
    expect(await wasKilled(repo, ['__tidy'], point, EFFECTS)).toBe(true);
    await repo.json('undo');
    expect(stateOf(worktree)).toEqual(before);
  }
});

test('removals and undos of different worktrees run at once', async () => {
  const repo = new Sandbox().repo();
  const worktrees = ['a', 'b', 'c', 'd', 'e', 'f'].map((type) =>
    addWorktree(repo, `${type}/same`).write({ type }),
  );
  const before = worktrees.map(stateOf);
  await Promise.all(
    worktrees.map(async ({ path }) => {
      await repo.json('destroy', path, '--yes');
      await repo.json('undo', path);
    }),
  );
  expect(worktrees.map(stateOf)).toEqual(before);
});
