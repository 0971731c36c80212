import { spawn } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { AGENT_LAUNCH_VARIABLE } from '../../../src/core/worktrees/agent-report.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { filesOf, shrunk, stateOf } from '../../workflows/remove/support.ts';
import { copy, expectLinked, followHint, move } from './support.ts';

test("a copy of the repository leaves the original's worktrees alone", async () => {
  const { root } = new Sandbox();
  const repo = root.box.repo();
  const worktree = await repo.create('a');
  worktree.commit({ a: '1' });
  repo.git('merge', '--quiet', '--ff-only', 'a');
  const twin = copy(root, 'app', 'copy');
  worktree.commit({ a: 'unmerged' });
  const before = stateOf(worktree);

  expect(await twin.json('cleanup', '--yes')).toMatchObject({ removed: [], kept: [{ reason: 'missing' }] });
  expect((await twin.json('list')).worktrees[1]).toMatchObject({ missing: true, changes: null });
  for (const args of [
    ['switch', 'a'],
    ['create', 'a'],
    ['exec', 'a', '--', 'touch', 'ran'],
  ])
    expect(await twin.error(3, ...args), args[0]).toMatchObject({ code: 'worktree_foreign' });
  expect(await twin.error(3, 'finish', 'a', '--yes')).toMatchObject({ code: 'worktree_foreign' });
  expect((await twin.wtx('exec', '--all', '--', 'touch', 'ran')).exitCode).toBe(1);
  expect((await twin.wtx('doctor')).stdout).toContain('belongs to another repository');
  // To wtx this is what the original's agent left running.
  const env = { WT_PATH: worktree.path, [AGENT_LAUNCH_VARIABLE]: 'a-launch' };
  const orphan = spawn('sleep', ['600'], {
    cwd: worktree.path,
    env: { ...root.box.env, ...env },
    detached: true,
    stdio: 'ignore',
  });
  onTestFinished(() => void orphan.kill());
  await twin.json('remove', 'a');
  expect(orphan.signalCode).toBeNull();
  expect((await twin.create('a')).path).toBe(root.at('copy.worktrees/a').path);
  expect(stateOf(worktree)).toEqual(before);
  expectLinked(repo, worktree);
});

test.for(['a clone', "another repository's worktree"])(
  'a worktree that was replaced by %s is forgotten and not moved',
  async (kind) => {
    const box = new Sandbox();
    const [repo, other] = [box.repo(), box.repo({}, 'other')];
    const [folder, merged] = [await repo.create('a'), await repo.create('merged')];
    merged.commit({ b: 'b' });
    repo.git('merge', '--quiet', '--ff-only', 'merged');
    rmSync(folder.path, { recursive: true });
    if (kind === 'a clone') repo.git('clone', '--quiet', '.', folder.path);
    else other.git('worktree', 'add', '--quiet', folder.path);
    folder.commit({ theirs: 'work' });
    const before = stateOf(folder);

    expect((await repo.json('cleanup', '--yes')).removed).toEqual(['merged']);
    await repo.json('remove', 'a', '--force');
    expect(await repo.json('cleanup', '--yes')).toMatchObject({ removed: [], kept: [] });
    await shrunk(repo);
    await repo.json('cleanup', '--trash', '--yes');
    expect(stateOf(folder)).toEqual(before);
  },
);

test('a worktree that was replaced by a link to another one is not taken for it', async () => {
  const repo = new Sandbox().repo();
  const [a, b] = [await repo.create('a'), await repo.create('b')];
  rmSync(a.path, { recursive: true });
  symlinkSync(b.path, a.path);
  expect(await repo.error(3, 'exec', 'a', '--', 'touch', 'ran')).toMatchObject({ code: 'worktree_foreign' });
  expect(await b.json('current')).toMatchObject({ branch: 'b' });
});

test("a copy does not show the original's agent as its own", async () => {
  const { root } = new Sandbox();
  const repo = root.box.repo({}, 'old/app');
  await repo.create('a');
  const [data] = readdirSync(repo.at('.git/wtx/branches').path);
  const session = readFileSync(join(import.meta.dirname, '../../formats/samples/agent-session.1.json'));
  repo.write({ [`.git/wtx/branches/${data}/agent.json`]: session });
  const twin = copy(root, 'old', 'new').at('app');
  expect((await twin.json('list')).worktrees[1]).toMatchObject({ missing: false, agent: null });
  expect((await repo.json('list')).worktrees[1].agent).not.toBeNull();
});

test('a copy of one worktree is refused, also while the original is away', async () => {
  const { root } = new Sandbox();
  const repo = root.box.repo();
  const worktree = await repo.create('a');
  const twin = copy(root, worktree.path, 'app.worktrees/twin').write({ edit: 'in the copy' });
  for (const args of [
    ['commit', '--yes', '-m', 'fix: a'],
    ['remove', '--force'],
    ['create', 'b', '--with-changes'],
  ])
    expect(await twin.error(3, ...args), args[0]).toMatchObject({ code: 'worktree_foreign' });
  expect(repo.git('rev-parse', 'a')).toBe(repo.git('rev-parse', 'main'));

  move(root, worktree.path, 'unmounted');
  const error = await twin.error(2, 'current');
  expect(repo.git('worktree', 'list')).not.toContain('twin');
  await followHint(twin, error);
  expectLinked(repo, twin);
});

test.for(['-a', '-R'])(
  'a copy by cp %s does not claim the worktrees of an original that has moved',
  async (flag) => {
    const { root } = new Sandbox();
    const worktree = await root.box.repo().create('a');
    const twin = copy(root, 'app', 'a-copy', flag);
    await twin.json('list');
    const moved = move(root, 'app', 'moved');
    const link = worktree.read('.git');
    expect((await twin.json('list')).worktrees[1].missing).toBe(true);
    expect(await twin.error(3, 'remove', 'a')).toMatchObject({ code: 'worktree_unlinked' });
    expect(worktree.read('.git')).toBe(link);
    await worktree.json('current');
    expectLinked(moved, worktree);
  },
);

test.for(['-a', '-R'])(
  'a copy by cp %s of the repository with its worktrees gets the copies',
  async (flag) => {
    const { root } = new Sandbox();
    const repo = root.box.repo({}, 'old/app');
    const worktree = await repo.create('a');
    copy(root, 'old', 'new', flag);
    const twin = root.at('new/app.worktrees/a');
    expect(await twin.json('current')).toMatchObject({ path: twin.path, branch: 'a' });
    expectLinked(root.at('new/app'), twin);
    await root.at('new/app').json('remove', 'a');
    expectLinked(repo, worktree);
  },
);

test("undo in a copy restores beside the copy, and the original's undo still works", async () => {
  const { root } = new Sandbox();
  const repo = root.box.repo();
  const worktree = (await repo.create('a')).write({ draft: 'work' });
  const files = filesOf(worktree);
  await repo.json('destroy', 'a', '--yes');
  await shrunk(repo);
  const twin = copy(root, 'app', 'copy');
  await twin.json('undo');
  await repo.json('undo');
  for (const [owner, folder] of [
    [twin, root.at('copy.worktrees/a')],
    [repo, worktree],
  ]) {
    expectLinked(owner, folder);
    expect(filesOf(folder)).toEqual(files);
  }
});

test("a copy neither resumes nor aborts the original's paused finish", async () => {
  const { root } = new Sandbox();
  const repo = root.box.repo();
  const worktree = await repo.create('a');
  worktree.commit({ 'README.md': 'ours\n' });
  repo.commit({ 'README.md': 'theirs\n' });
  await repo.error(4, 'finish', 'a', '--yes');
  worktree.write({ 'README.md': 'resolved\n' }).git('add', '.');
  const before = stateOf(worktree);
  const twin = copy(root, 'app', 'copy');
  await twin.error(3, 'finish', 'a', '--yes');
  await twin.wtx('finish', 'a', '--abort', '--yes');
  expect(stateOf(worktree)).toEqual(before);
  await repo.json('finish', 'a', '--yes');
  expect(repo.read('README.md')).toBe('resolved\n');
});
