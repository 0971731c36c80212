import { readdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { backgroundWorkEnded } from '../../support/background.ts';
import { EFFECTS, sweep, underFire, wasKilled } from '../../support/kill.ts';
import { operationsOf } from '../../support/operations.ts';
import type { Folder } from '../../support/sandbox.ts';
import { gitHook, local, manifest, versioning } from '../finish/support.ts';
import { historyOf, stateOf } from './support.ts';

const ID = 'abcdef';

/** A sweep runs the same words in every scene, so the first operation gets a known ID. */
function renameFirstOperation(repo: Folder) {
  const [log, short] = [repo.at('.git/wtx/operations'), operationsOf(repo)[0].id.slice(-6)];
  for (const name of readdirSync(log.path)) {
    const text = log.read(name).replaceAll(`Z-${short}`, `Z-${ID}`);
    rmSync(log.at(name).path);
    log.write({ [name.replace(`Z-${short}`, `Z-${ID}`)]: text });
  }
}

test('an undo of a finish that is killed at any step is completed by the same command', async () => {
  const setUp = async () => {
    const { repo, work } = local({ versioning });
    await work.json('finish', '--yes');
    await backgroundWorkEnded(repo);
    renameFirstOperation(repo);
    return { repo, outside: () => ({ journals: readdirSync(repo.at('.git/wtx/finishes').path) }) };
  };
  const { points, end } = await sweep(setUp, ['undo', '--op', ID]);
  expect(points).toEqual(
    expect.arrayContaining(['before undo/move_branch', 'after undo/register', 'after undo/records']),
  );
  expect(end).toMatchObject({
    history: { main: [expect.stringContaining('chore: begin')], 'feat/a': { length: 2 } },
    trashEntries: 0,
    litter: [],
    outside: { journals: [] },
  });
}, 600_000);

test('undos that are killed again and again, also between their writes, end where calm ones do', async () => {
  const { repo, work } = local({ versioning });
  gitHook(repo, 'pre-commit', '[ ! -f b.txt ] || { echo formatted > b.txt; git add b.txt; }');
  work.write({ 'b.txt': 'b\n' });
  const edited = stateOf(repo);
  const carried = await work.create('feat/b', '--base', 'main', '--with-changes');
  const moved = stateOf(repo);
  await carried.json('commit', '-m', 'feat: b');
  await carried.json('finish', '--yes');
  const finished = stateOf(repo);
  expect(repo.read('package.json')).toBe(manifest('1.1.0'));

  const { id } = await repo.json('undo', '--last');
  expect(await underFire(repo, ['undo', '--op', id])).toBeGreaterThan(4);
  expect(stateOf(repo)).toEqual(finished);
  await repo.json('undo', '--last');
  // `--last` is the harder way to name an operation: a rerun must not go on to the one before.
  for (const [state, points] of [
    [moved, EFFECTS],
    [edited, {}],
  ] as const) {
    repo.box.root.write({ points: '' });
    expect(await underFire(repo, ['undo', '--last'], points)).toBeGreaterThan(4);
    expect(stateOf(repo)).toEqual(state);
  }
}, 600_000);

test('a commit and a finish that were killed and resumed are each one operation, and are undone whole', async () => {
  const { repo, work } = local({ versioning });
  work.write({ 'b.txt': 'b\n' });
  const before = stateOf(repo);
  gitHook(repo, 'post-commit', '[ "$KILL_AT" != "committed" ] || kill -9 "$WTX_UNDER_TEST"');
  expect(await wasKilled(work, ['commit', '-m', 'feat: b'], 'committed')).toBe(true);
  await work.json('commit', '-m', 'feat: b');
  expect(await wasKilled(work, ['finish', '--yes'], 'after finish/merge')).toBe(true);
  expect(await repo.error(3, 'undo', '--last')).toMatchObject({
    code: 'undo_unfinished',
    hint: expect.stringContaining('wt finish feat/a'),
  });
  await work.json('finish', '--yes');

  expect((await historyOf(repo)).map(({ command }) => command)).toEqual(['finish', 'commit']);
  expect(await wasKilled(repo, ['undo', '--last'], 'after undo/move_branch')).toBe(true);
  const [, { id }] = await historyOf(repo);
  expect((await repo.wtx('doctor')).stdout).toContain(`wt undo --op ${id}`);
  await repo.json('undo', '--last');
  await repo.json('undo', '--last');
  expect(stateOf(repo)).toEqual(before);
});

test('the merge and the bump of a finish that is killed just after each are undone with it', async () => {
  const { repo, work } = local({ versioning });
  repo.commit({ 'b.txt': 'b\n' });
  const before = stateOf(repo);
  for (const hook of ['post-merge', 'post-commit'])
    gitHook(repo, hook, `[ "$KILL_AT" != "${hook}" ] || kill -9 "$WTX_UNDER_TEST"`);
  for (const hook of ['post-merge', 'post-commit'])
    expect(await wasKilled(work, ['finish', '--yes'], hook)).toBe(true);
  expect((await work.json('finish', '--yes')).version).toBe('1.1.0');
  await repo.json('undo', '--last');
  expect(stateOf(repo)).toEqual(before);
});
