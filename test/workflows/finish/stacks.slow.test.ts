import { expect, test } from 'vitest';
import { ForgeServer } from '../../support/forge/server.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { subjects } from './support.ts';

const lines = (...items: string[]) => `${['one', 'two', 'three', 'four', 'five', ...items].join('\n')}\n`;
const filesOn = (repo: Folder, ref = 'main') => ({
  names: repo.git('ls-tree', '--name-only', ref).split('\n'),
  list: `${repo.git('show', `${ref}:list.txt`)}\n`,
});
const rowOf = async (repo: Folder, branch: string) =>
  (await repo.json('list', '--full')).worktrees.find((row: { branch: string }) => row.branch === branch);

/** `parent` adds a line and a file, and `child` starts on it. */
async function stack(childFiles: Record<string, string> = { 'child.txt': 'child\n' }) {
  const box = new Sandbox();
  const repo = box.repo({ 'list.txt': lines() });
  const parent = await repo.create('parent');
  parent.write({ 'list.txt': lines('draft'), 'parent.txt': 'parent\n' }).git('add', '--all');
  // A squash that is made in the same second as the commit would be that very commit.
  const env = { GIT_COMMITTER_DATE: new Date(Date.now() - 2000).toISOString() };
  await parent.run('git', ['commit', '--quiet', '--message', 'feat: parent'], { env });
  const child = await repo.create('child', '--base', 'parent');
  child.commit(childFiles, 'feat: child');
  return { box, repo, parent, child };
}

const ONLY_OWN = { names: ['README.md', 'child.txt', 'list.txt', 'parent.txt'], list: lines() };

const WAYS_TO_DROP_THE_LINE: Record<string, (parent: Folder, repo: Folder) => unknown> = {
  reverts: (parent) => parent.commit({ 'list.txt': lines() }, 'fix: drop the draft'),
  amends: (parent) => parent.write({ 'list.txt': lines() }).git('commit', '-qa', '--amend', '--no-edit'),
  'starts over': (parent) => {
    parent.git('reset', '--quiet', '--hard', 'main');
    parent.commit({ 'parent.txt': 'parent\n' }, 'feat: second try');
  },
  'rebases and reverts': (parent, repo) => {
    repo.commit({ 'README.md': 'moved\n' });
    parent.git('rebase', '--quiet', 'main');
    parent.commit({ 'list.txt': lines() }, 'fix: drop the draft');
  },
};

test.for([
  ['reverts', 'squash'],
  ['reverts', 'rebase'],
  ['amends', 'squash'],
  ['amends', 'merge'],
  ['starts over', 'rebase'],
  ['rebases and reverts', 'squash'],
])('the parent %s, and both land by %s: its line stays out', async ([way, merge]) => {
  const { repo, parent, child } = await stack();
  WAYS_TO_DROP_THE_LINE[way](parent, repo);
  await parent.json('finish', '--yes', '--merge', merge);
  expect(await rowOf(repo, 'child')).toMatchObject({
    ahead: 1,
    integration: 'unmerged',
    conflictsWithBase: false,
  });
  await child.json('finish', '--yes', '--merge', merge);
  expect(filesOn(repo)).toEqual(ONLY_OWN);
  expect(repo.git('log', '-1', '--format=%B')).not.toContain('feat: parent');
});

test('a child lands in a parent that was amended, and is no collision with it', async () => {
  const { repo, parent, child } = await stack({ 'list.txt': `zero\n${lines('draft')}` });
  parent.write({ 'list.txt': lines('final') }).git('commit', '-qa', '--amend', '--no-edit');
  expect((await rowOf(repo, 'child')).overlaps).toMatchObject([{ branch: 'parent', conflicts: false }]);
  expect(await child.json('finish', '--yes')).toMatchObject({ target: 'parent' });
  expect(parent.read('list.txt')).toBe(`zero\n${lines('final')}`);
});

test('a child that was rebased onto its parent forks from the later commit', async () => {
  const { repo, parent, child } = await stack();
  parent.commit({ 'later.txt': 'later\n' }, 'feat: later');
  child.git('rebase', '--quiet', 'parent');
  parent.git('reset', '--quiet', '--hard', 'main');
  parent.commit({ 'parent.txt': 'parent\n' }, 'feat: second try');
  await parent.json('finish', '--yes');
  await child.json('finish', '--yes');
  expect(filesOn(repo)).toEqual(ONLY_OWN);
});

test('a stack of three lands from the middle, and nothing reverted comes back', async () => {
  const { repo, parent, child } = await stack({ 'child.txt': 'child\n', 'oops.txt': 'oops\n' });
  const grandchild = await repo.create('grandchild', '--base', 'child');
  grandchild.commit({ 'README.md': 'grandchild\n' }, 'docs: grandchild');
  child.git('rm', '--quiet', 'oops.txt');
  child.commit({}, 'fix: oops');
  await child.json('finish', '--yes');
  WAYS_TO_DROP_THE_LINE.reverts(parent, repo);
  await parent.json('finish', '--yes');
  await grandchild.json('finish', '--yes');
  expect({ ...filesOn(repo), readme: repo.read('README.md') }).toEqual({
    ...ONLY_OWN,
    readme: 'grandchild\n',
  });
});

test("a child that only removes its parent's line is not taken for merged", async () => {
  const { repo, parent, child } = await stack({ 'list.txt': lines() });
  await parent.json('finish', '--yes');
  expect((await repo.json('cleanup', '--yes')).removed).toEqual([]);
  expect(await child.json('finish', '--yes')).toMatchObject({ alreadyMerged: false });
  expect(repo.read('list.txt')).toBe(lines());
});

test('a parent that was squashed by hand and cleaned up counts as merged', async () => {
  const { repo, parent, child } = await stack();
  WAYS_TO_DROP_THE_LINE.amends(parent, repo);
  repo.git('merge', '--quiet', '--squash', 'parent');
  repo.commit({}, 'feat: by hand');
  expect((await repo.json('cleanup', '--yes')).removed).toEqual(['parent']);
  await child.json('finish', '--yes');
  expect(filesOn(repo)).toEqual(ONLY_OWN);
});

test('a plain git merge of main brings the line back, and finish takes it out again', async () => {
  const { repo, parent, child } = await stack();
  WAYS_TO_DROP_THE_LINE.reverts(parent, repo);
  await parent.json('finish', '--yes');
  child.git('merge', '--quiet', '--no-edit', 'main');
  expect(child.read('list.txt')).toBe(lines('draft'));
  const { stderr } = await child.wtx('finish', '--yes');
  expect(stderr).toContain('left out of: list.txt');
  expect(filesOn(repo)).toEqual(ONLY_OWN);
});

test('a line that the child adds again on purpose, after the merge, lands', async () => {
  const { box, repo, parent, child } = await stack();
  WAYS_TO_DROP_THE_LINE.reverts(parent, repo);
  await parent.json('finish', '--yes');
  box.settings({ workflow: { quality_gates: ['grep draft list.txt'] } });
  expect(await child.error(1, 'finish', '--yes')).toMatchObject({ code: 'gate_failed' });
  child.commit({ 'list.txt': lines('draft') }, 'fix: the child needs the draft');
  await child.json('finish', '--yes');
  expect(repo.read('list.txt')).toBe(lines('draft'));
});

test('a real conflict that a plain merge would miss pauses, can be aborted, and resumes', async () => {
  const { repo, parent, child } = await stack({ 'list.txt': lines('draft, improved') });
  WAYS_TO_DROP_THE_LINE.reverts(parent, repo);
  await parent.json('finish', '--yes');
  expect(await rowOf(repo, 'child')).toMatchObject({ conflictsWithBase: true });
  const before = child.git('rev-parse', 'HEAD');
  expect(await child.error(4, 'finish', '--yes')).toMatchObject({ code: 'conflict', details: ['list.txt'] });
  expect(child.git('rev-parse', 'MERGE_HEAD')).toBe(repo.git('rev-parse', 'main'));
  expect(await child.json('finish', '--abort')).toMatchObject({ kept: null });
  expect({ head: child.git('rev-parse', 'HEAD'), status: child.git('status', '-s') }).toEqual({
    head: before,
    status: '',
  });

  await child.error(4, 'finish', '--yes');
  child.write({ 'list.txt': lines('draft, improved') }).git('add', 'list.txt');
  await child.json('finish', '--yes');
  expect(repo.read('list.txt')).toBe(lines('draft, improved'));
});

test("a destroyed parent's commits land only when asked for, and both ways out work", async () => {
  for (const keepsThem of [true, false]) {
    const { repo, child } = await stack();
    await repo.json('destroy', 'parent', '--yes');
    const error = await child.error(3, 'finish', '--yes');
    expect(error).toMatchObject({
      code: 'parent_not_merged',
      details: [expect.stringContaining('feat: parent')],
    });
    if (!keepsThem) await child.json(...error.hint.match(/wt (update .*)/)[1].split(' '));
    await child.json('finish', '--yes', ...(keepsThem ? ['--into', 'main'] : []));
    expect({ child: repo.has('child.txt'), parent: repo.has('parent.txt') }).toEqual({
      child: true,
      parent: keepsThem,
    });
  }
});

test('a commit of main that was amended stays out, and one that main has lost is asked about', async () => {
  const repo = new Sandbox().repo({ 'list.txt': lines() });
  repo.commit({ 'list.txt': lines('secret') });
  const [a, b] = [await repo.create('a'), await repo.create('b')];
  a.commit({ 'a.txt': 'a' });
  b.commit({ 'b.txt': 'b' });
  repo.write({ 'list.txt': lines('public') }).git('commit', '-qa', '--amend', '--no-edit');
  await a.json('finish', '--yes');
  expect(repo.read('list.txt')).toBe(lines('public'));
  repo.git('reset', '--quiet', '--hard', 'main~2');
  expect(await b.error(3, 'finish', '--yes')).toMatchObject({ code: 'parent_not_merged' });
});

test('work that starts at a chosen commit owns what that commit has', async () => {
  const { repo, parent } = await stack();
  const work = await repo.create('picked', '--base', parent.git('rev-parse', 'HEAD'));
  work.commit({ 'picked.txt': '' });
  await work.json('finish', '--yes');
  expect(repo.read('list.txt')).toBe(lines('draft'));
});

test('a branch that goes on after its squash lands its later work without a conflict', async () => {
  const { repo, parent } = await stack();
  await parent.json('finish', '--yes');
  await repo.json('undo');
  parent.commit({ 'list.txt': lines() }, 'fix: drop the draft');
  expect(await rowOf(repo, 'parent')).toMatchObject({ ahead: 1, integration: 'unmerged' });
  await parent.json('finish', '--yes');
  expect(repo.read('list.txt')).toBe(lines());
});

test.for([true, false])(
  'own work that main merged and reverted is asked about (merged again: %s)',
  async (again) => {
    const { repo, parent } = await stack();
    await parent.json('finish', '--yes');
    await repo.json('undo');
    repo.git('revert', '--no-edit', 'HEAD');
    parent.commit({ 'fix.txt': '' }, 'fix: the reason for the revert');
    const error = await parent.error(3, 'finish', '--yes');
    expect(error.code).toBe('merged_and_reverted');
    if (!again) await parent.json(...error.hint.match(/wt (update .*)/)[1].split(' '));
    await parent.json('finish', '--yes', ...(again ? ['--into', 'main'] : []));
    expect({ feature: repo.has('parent.txt'), fix: repo.has('fix.txt') }).toEqual({
      feature: again,
      fix: true,
    });
  },
);

test('own work is never left out because another branch once held it', async () => {
  const { repo, parent, child } = await stack();
  const before = parent.git('rev-parse', 'HEAD');
  parent.git('merge', '--quiet', '--ff-only', 'child');
  parent.commit({ 'try.txt': '' });
  parent.git('reset', '--quiet', '--hard', before);
  await parent.json('finish', '--yes');
  await child.json('finish', '--yes');
  expect(repo.has('child.txt')).toBe(true);

  const [a, b] = [await repo.create('a'), await repo.create('b')];
  a.commit({ 'a.txt': 'a' });
  b.commit({ 'b.txt': 'b' });
  b.git('merge', '--quiet', '--no-edit', 'a');
  b.git('revert', '--no-edit', '--mainline', '1', 'HEAD');
  await b.json('finish', '--yes');
  expect(await a.error(3, 'finish', '--yes')).toMatchObject({ code: 'merged_and_reverted' });
  await a.json('finish', '--yes', '--into', 'main');
  expect(repo.has('a.txt')).toBe(true);
});

test('a commit that was moved from the parent to the child is asked about, and --into keeps it', async () => {
  const { repo, parent, child } = await stack();
  parent.git('reset', '--quiet', '--hard', 'main');
  expect(await child.error(3, 'finish', '--yes')).toMatchObject({ code: 'parent_not_merged' });
  await child.json('finish', '--yes', '--into', 'main');
  expect(repo.read('list.txt')).toBe(lines('draft'));
});

test('a merge into one branch does not count as a merge into another', async () => {
  const { repo, parent } = await stack();
  repo.git('branch', 'staging');
  await parent.json('finish', '--yes', '--into', 'staging');
  await repo.json('undo');
  expect(await parent.json('finish', '--yes', '--into', 'main')).toMatchObject({
    alreadyMerged: false,
    target: 'main',
  });
  expect(repo.has('parent.txt')).toBe(true);
});

test('after main is reset to before a finish, the branch is merged again, whole', async () => {
  const { repo, parent } = await stack();
  await parent.json('finish', '--yes');
  repo.git('reset', '--quiet', '--hard', 'main^');
  await repo.json('undo');
  expect(await parent.json('finish', '--yes')).toMatchObject({ alreadyMerged: false });
  expect(subjects(repo)).toEqual(['feat: parent', 'chore: begin']);
});

test('on a forge, the line that a squashed parent reverted stays out, and a rebase is refused', async () => {
  const { repo, parent, child } = await stack();
  const forge = await ForgeServer.start('github', repo);
  forge.rules.mergeabilityDelay = 0;
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  WAYS_TO_DROP_THE_LINE.reverts(parent, repo);
  await parent.json('finish', '--yes');
  expect(await child.error(1, 'finish', '--yes', '--merge', 'rebase')).toMatchObject({
    code: 'not_mergeable',
  });
  await child.json('finish', '--yes');
  expect(filesOn(repo, 'origin/main')).toEqual(ONLY_OWN);
});

test.for(['plain git', 'wt create'])(
  "a child made by %s that only deletes its parent's file lands that",
  async (maker) => {
    const { repo, parent } = await stack();
    if (maker === 'plain git') repo.git('worktree', 'add', '--quiet', '-b', 'tidy', '../tidy', 'parent');
    const tidy = maker === 'plain git' ? repo.at('../tidy') : await repo.create('tidy', '--base', 'parent');
    tidy.git('rm', '--quiet', 'parent.txt');
    tidy.commit({});
    await parent.json('finish', '--yes');
    expect((await repo.json('cleanup', '--yes')).removed).toEqual([]);
    expect(await tidy.json('finish', '--yes')).toMatchObject({ alreadyMerged: false, warnings: [] });
    expect(repo.has('parent.txt')).toBe(false);
  },
);

test("a branch's commits stay its own after a rebase", async () => {
  const { repo, parent, child } = await stack();
  parent.commit({ 'later.txt': '' });
  child.git('rebase', '--quiet', 'parent');
  parent.git('merge', '--quiet', '--ff-only', 'child');
  parent.commit({ 'try.txt': '' });
  parent.git('reset', '--quiet', '--hard', 'HEAD~2');
  child.commit({ 'second.txt': '' });
  await child.json('finish', '--yes');
  await parent.json('finish', '--yes');
  expect({ first: repo.has('child.txt'), second: repo.has('second.txt') }).toEqual({
    first: true,
    second: true,
  });
});

test('a parent stays merged when a rebase of main rewrites its squash', async () => {
  const { repo, parent, child } = await stack();
  const theirs = await repo.create('theirs');
  theirs.commit({ 'list.txt': lines().replace('three', 'THREE') });
  await parent.json('finish', '--yes');
  repo.commit({ 'list.txt': lines('final') });
  repo.git('rebase', '--quiet', 'theirs');
  await child.json('finish', '--yes');
  expect(repo.read('list.txt')).toBe(lines('final').replace('three', 'THREE'));
});

test.for(['squash', 'rebase'])(
  "main's commits reach a parent through its child as themselves (%s)",
  async (merge) => {
    const { repo, parent, child } = await stack();
    repo.commit({ 'bad.txt': '' }, 'feat: bad');
    child.git('merge', '--quiet', '--no-edit', 'main');
    await child.json('finish', '--yes', '--merge', merge);
    expect(parent.git('log', '-1', '--format=%s')).toBe('feat: child');
    repo.git('revert', '--no-edit', 'HEAD');
    await parent.json('finish', '--yes');
    expect({ bad: repo.has('bad.txt'), child: repo.has('child.txt') }).toEqual({ bad: false, child: true });
  },
);

test('a child follows its parent through git branch -m', async () => {
  const { parent, child } = await stack();
  parent.git('branch', '--move', 'renamed');
  expect(await child.json('finish', '--yes')).toMatchObject({ target: 'renamed' });
});
