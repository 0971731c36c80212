import { expect, test } from 'vitest';
import { branchDataPath } from '../../../src/core/storage/index.ts';
import { ForgeServer } from '../../support/forge/server.ts';
import type { Folder } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { see } from '../dashboard/support.ts';
import { lines, newRepo, stateOf, statusesOf, subjectsBeyond, update } from './support.ts';

/** `parent` has two commits, and `child` edits a line next to them, so that replaying either of them would conflict. */
async function stack(repo: Folder) {
  const parent = await repo.create('parent');
  parent.commit({ 'shared.txt': lines({ 1: 'first' }), 'dropped.txt': '' }, 'feat: first');
  parent.commit({ 'shared.txt': lines({ 1: 'second' }) }, 'feat: second');
  const child = await repo.create('child', '--base', 'parent');
  child.commit({ 'shared.txt': lines({ 1: 'second', 9: 'child' }) }, 'feat: child');
  return { parent, child };
}

function rewrite(parent: Folder) {
  parent.git('reset', '--quiet', '--soft', 'HEAD~2');
  parent.git('rm', '--quiet', '--force', 'dropped.txt');
  parent.commit({ 'shared.txt': lines({ 1: 'rewritten' }) }, 'feat: rewritten');
}

const rowOf = async (repo: Folder, name: string) =>
  (await repo.json('list')).worktrees.find(({ branch }: { branch: string }) => branch === name);

test.for(['--rebase', '--merge'])(
  '%s moves only the own commits after a parent is rewritten, and only those land',
  async (method) => {
    const repo = newRepo();
    const { parent } = await stack(repo);
    const empty = await repo.create('empty', '--base', 'child');
    rewrite(parent);
    repo.commit({ 'main.txt': '' }, 'main');
    expect(await rowOf(repo, 'child')).toMatchObject({ parent: 'parent', ahead: 1, behind: 1 });

    const planned = statusesOf(await update(repo, 0, '--all', '--dry-run', method));
    expect(statusesOf(await update(repo, 0, 'empty', 'child', 'parent', method))).toEqual(planned);
    expect({
      shared: empty.read('shared.txt'),
      hasDropped: empty.has('dropped.txt'),
      hasMain: empty.has('main.txt'),
    }).toEqual({
      shared: lines({ 1: 'rewritten', 9: 'child' }),
      hasDropped: false,
      hasMain: true,
    });
    if (method === '--rebase') {
      expect(subjectsBeyond(empty, 'main')).toEqual(['feat: rewritten', 'feat: child']);
      expect((await repo.wtx('list')).stdout).toMatch(
        / parent .*↑1 .*\n +└ child .*↑1 .*\n +└ empty +clean +fresh/,
      );
    }
    expect((await update(repo, 0, 'child')).child.status).toBe('current');

    await repo.json('finish', 'parent', '--yes');
    repo.commit({ 'shared.txt': lines({ 1: 'main since' }) }, 'main since');
    expect((await update(repo, 0, 'child', method)).child).toMatchObject({
      status: 'updated',
      parent: 'main',
    });
    await repo.json('finish', 'child', '--yes');
    expect({ shared: repo.read('shared.txt'), last: repo.git('show', '--format=%s', '--name-only') }).toEqual(
      {
        shared: lines({ 1: 'main since', 9: 'child' }),
        last: 'feat: child\n\nshared.txt',
      },
    );
  },
);

test.for(['is kept', 'is deleted', 'is changed as it is merged'])(
  'a parent that is squashed on the forge and %s is passed over',
  async (fate) => {
    const repo = newRepo();
    const forge = await ForgeServer.start('github', repo);
    const { parent, child } = await stack(repo);
    parent.git('push', '--quiet', '--set-upstream', 'origin', 'parent');
    const request = forge.addRequest({ branch: 'parent' });
    if (fate === 'is changed as it is merged') {
      parent.commit({ 'shared.txt': lines({ 1: 'suggested' }) });
      parent.git('push', '--quiet');
      parent.git('reset', '--quiet', '--hard', 'HEAD^');
    }
    forge.merge(request, 'squash');
    if (fate !== 'is kept') repo.git('push', '--quiet', 'origin', '--delete', 'parent');
    if (fate === 'is deleted') {
      repo.git('worktree', 'remove', parent.path);
      repo.git('branch', '-D', 'parent');
    }

    const results = await update(repo, 0, '--all');
    expect(results.child).toMatchObject({ status: 'updated', parent: 'main', formerParent: 'parent' });
    expect(results.parent?.reason.code).toBe(fate === 'is deleted' ? undefined : 'already_merged');
    expect(subjectsBeyond(child, 'origin/main')).toEqual(['feat: child']);
    expect(await rowOf(repo, 'child')).toMatchObject({ parent: null, ahead: 1, behind: 0 });
  },
);

test('a parent without a worktree is updated, and a deleted one is for a person to decide about', async () => {
  const repo = newRepo();
  const { parent, child } = await stack(repo);
  repo.git('worktree', 'remove', parent.path);
  repo.commit({ 'main.txt': '' });
  expect(await update(repo, 0, '--all')).toMatchObject({
    parent: { status: 'updated', path: null },
    child: { status: 'updated' },
  });
  expect((await repo.wtx('list')).stdout).toContain('child (on parent)');

  repo.git('branch', '-D', 'parent');
  const before = stateOf(child);
  expect((await update(child, 0)).child).toMatchObject({
    status: 'skipped',
    reason: {
      code: 'parent_not_merged',
      message: expect.stringContaining('parent was deleted'),
      hint: expect.stringContaining('--onto main'),
    },
  });
  expect(stateOf(child)).toEqual(before);
  await update(child, 0, '--onto', 'main');
  expect({ subjects: subjectsBeyond(child, 'main'), shared: child.read('shared.txt') }).toEqual({
    subjects: ['feat: child'],
    shared: lines({ 9: 'child' }),
  });
});

test.for(['--rebase', '--merge'])('%s warns once of a commit that the parent has dropped', async (method) => {
  const repo = newRepo();
  const { parent, child } = await stack(repo);
  const dropped = parent.git('rev-parse', 'HEAD');
  parent.git('reset', '--quiet', '--hard', 'HEAD^');
  parent.write({ 'amended.txt': '' }).git('add', '--all');
  parent.git('commit', '--quiet', '--amend', '--no-edit');
  repo.commit({ 'main.txt': '' });

  const { stderr } = await repo.wtx('update', '--all', method);
  expect(stderr).toContain(`child loses what parent does not have: ${dropped.slice(0, 7)} feat: second\n`);
  expect(child.read('shared.txt')).toBe(lines({ 1: 'first', 9: 'child' }));

  parent.git('commit', '--quiet', '--amend', '--message', 'feat: reworded');
  repo.commit({ 'later.txt': '' });
  expect((await repo.wtx('update', '--all', method)).stderr).not.toContain('loses');
  child.git(...(stderr.match(/git (cherry-pick .*)/)?.[1] ?? '').split(' '));
  expect(child.read('shared.txt')).toBe(lines({ 1: 'second', 9: 'child' }));
});

test("a pushed branch lands without a deleted parent's commits, by the command that finish names", async () => {
  const repo = newRepo();
  await ForgeServer.start('github', repo);
  const { child } = await stack(repo);
  child.git('push', '--quiet', '--set-upstream', 'origin', 'child');
  repo.write({ '.git/info/exclude': '.wtxrc.yaml\n', '.wtxrc.yaml': 'workflow: {ship: {method: local}}\n' });
  await repo.json('destroy', 'parent', '--yes');
  const { hint } = await child.error(3, 'finish', '--yes');
  expect((await child.error(2, 'update', '--onto', 'origin/main')).hint).toContain('--onto main');
  await child.json(...hint.match(/wt (update .*)/)[1].split(' '));
  await repo.json('finish', 'child', '--yes');
  expect({ shared: repo.read('shared.txt'), hasDropped: repo.has('dropped.txt') }).toEqual({
    shared: lines({ 9: 'child' }),
    hasDropped: false,
  });
});

test('bad input gets a clear message, and nothing is half done', async () => {
  const repo = newRepo();
  const { parent, child } = await stack(repo);
  const other = await repo.create('other');
  other.commit({ 'shared.txt': lines({ 5: 'other' }) });
  repo.commit({ 'shared.txt': lines({ 5: 'main' }) });
  await other.run('git', ['rebase', 'main']);
  const data = repo.at(branchDataPath({ commonDir: `${repo.path}/.git` }, 'parent'));
  data.write({
    'worktree.json': JSON.stringify({ ...JSON.parse(data.read('worktree.json')), base: 'child' }),
  });
  const before = [parent, child, other].map(stateOf);

  const errors = await Promise.all([
    repo.error(3, 'update', '--all'),
    repo.error(3, 'update', 'parent', '--onto', 'child'),
    repo.error(2, 'update', 'other', 'nothing'),
    repo.error(2, 'update', 'other', '--onto', 'nothing'),
    repo.error(2, 'update', 'other', '--all'),
    repo.error(3, 'update'),
  ]);
  expect(errors.map(({ code }) => code)).toEqual([
    'parent_cycle',
    'parent_cycle',
    'no_such_worktree',
    'no_such_base',
    'bad_usage',
    'answer_needed',
  ]);
  expect(errors[0].message).toMatch(/child on parent on child/);
  expect((await update(repo, 0, 'other')).other).toMatchObject({
    status: 'skipped',
    reason: { code: 'operation_in_progress' },
  });
  expect((await repo.wtx('list')).stdout).toMatch(/child[^]*parent|parent[^]*child/);
  expect([parent, child, other].map(stateOf)).toEqual(before);

  await update(repo, 0, 'parent', '--onto', 'main');
  const twice = await repo.wtx('update', 'child', child.path);
  expect({ stdout: twice.stdout, subjects: subjectsBeyond(child, 'main') }).toEqual({
    stdout: '✓ child: Rebased onto parent (3 new commits).',
    subjects: ['feat: first', 'feat: second', 'feat: child'],
  });
  expect(twice.stderr).toContain('child is named twice');
});

test('a rebase that would lose a resolution, or copy commits of the base, becomes a merge', async () => {
  const repo = newRepo();
  const { parent, child } = await stack(repo);
  const resolved = await repo.create('resolved');
  resolved.commit({ 'own.txt': '' });
  repo.commit({ 'one.txt': '' }, 'one');
  resolved.git('merge', '--quiet', '--no-commit', 'main');
  resolved.commit({ 'only-in-merge.txt': '' });
  child.git('merge', '--quiet', '--no-edit', 'main');
  parent.commit({ 'more.txt': '' });
  repo.commit({ 'two.txt': '' });

  const refusals = await update(repo, 0, 'resolved', 'child', '--rebase');
  expect([refusals.resolved.reason.code, refusals.child.reason.code]).toEqual([
    'cannot_rebase',
    'cannot_rebase',
  ]);
  expect(await update(repo, 0, 'resolved', 'child')).toMatchObject({
    resolved: { method: 'merge' },
    child: { method: 'merge' },
  });
  expect(resolved.has('only-in-merge.txt')).toBe(true);
});

test('the dashboard draws the tree, shows who is behind, and updates at a key', async (context) => {
  const repo = newRepo();
  const { parent, child } = await stack(repo);
  parent.commit({ 'more.txt': '' });
  const terminal = await Terminal.open(context, repo);

  terminal.start('wtx dashboard');
  await see(terminal, /1 behind[^]*parent +↑3 *\n❯ +└ child +↑1 ↓1[^]*u +update/);
  terminal.press('u');
  await see(terminal, 'to update child');
  terminal.press('y');
  await see(terminal, 'child: Rebased onto parent');
  expect(child.has('more.txt')).toBe(true);
});
