import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { saveCheckpoint, takeSnapshot } from '../../../src/core/checkpoints/take-checkpoint.ts';
import { findFilesAfter } from '../../../src/core/history/files-after.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { command } from '../../core/tickets/support.ts';
import { edits, standIn } from '../commit/fixtures.ts';
import { branch, local, onForge, versioning } from '../finish/support.ts';
import { collectGarbage, historyOf, stateOf } from './support.ts';

test("a commit takes the simplifiers' edits and the moved files back with it, but no later edit", async () => {
  const box = new Sandbox();
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1', { title: 'Greet people' });
  const repo = box.repo({ 'part.js': 'old\n' });
  const work = repo.at((await repo.json('start', 'ENG-1', '--no-launch')).path);
  const unrelated = { files: ['stray.md'], topic: 'stray' };
  (await standIn(box))
    .when(/reuse simplifier/, edits(['a.js', 'long', 'short'], ['b.js', 'long', 'short']))
    .when(/message writer/, { answer: { type: 'feat', summary: 'greet', unrelated } });
  work
    .write({ 'a.js': 'long\n', 'b.js': 'long\n', 'part.js': 'staged\n', 'stray.md': 'stray\n'.repeat(6) })
    .git('add', '--all');
  work.write({ 'part.js': 'staged\nunstaged\n' });
  const before = stateOf(repo);
  await work.json('commit', '--unrelated', 'move');
  expect({ a: work.read('a.js'), hasStray: work.has('stray.md') }).toEqual({ a: 'short\n', hasStray: false });

  work.write({ 'b.js': 'mine\n' });
  await collectGarbage(repo);
  expect(await work.error(3, 'undo', '--last')).toMatchObject({ code: 'changed_since', details: ['b.js'] });
  await work.write({ 'b.js': 'short\n' }).json('undo', '--last');
  expect(stateOf(repo)).toEqual(before);

  // With no worktree to give up, a file that was edited again is only left as it is.
  await work.json('commit', '--unrelated', 'keep');
  const { notUndone } = await work.write({ 'b.js': 'mine\n' }).json('undo', '--last');
  expect({ b: work.read('b.js'), first: notUndone[0].description }).toEqual({
    b: 'mine\n',
    first: expect.stringMatching(/: b.js$/),
  });
  work.write({ 'b.js': 'long\n' });
  expect(stateOf(repo)).toEqual(before);
});

test('a paused and resumed finish goes back whole, with its stacked child and its ticket, and can be run again', async () => {
  const { box, repo } = local({ versioning });
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1', { title: 'Greet people' });
  const work = repo.at((await repo.json('start', 'ENG-1', '--no-launch')).path);
  work.commit({ 'a.txt': 'ours\n' }, 'feat: ours');
  await work.create('feat/child', '--base', 'HEAD');
  repo.commit({ 'a.txt': 'theirs\n' });
  const before = stateOf(repo);
  expect((await work.error(4, 'finish', '--yes')).code).toBe('conflict');
  expect((await work.error(3, 'undo', '--last')).hint).toContain('wt finish --abort');
  work.write({ 'a.txt': 'both\n' }).git('add', 'a.txt');
  await work.json('finish', '--yes');
  await collectGarbage(repo);

  const merged = stateOf(repo);
  const { steps } = await repo.json('undo', '--last', '--dry-run');
  expect({ state: stateOf(repo), steps: steps.map(({ name }) => name) }).toEqual({
    state: merged,
    steps: ['move_branch', 'restore', 'move_branch', 'records', 'ticket'],
  });
  const { notUndone, id } = await repo.json('undo', '--last');
  expect({ state: stateOf(repo), ticket: linear.ticket('ENG-1').state, notUndone }).toEqual({
    state: before,
    ticket: 'In Progress',
    notUndone: [{ description: expect.stringMatching(/^Wrote to ENG-1: .*comment/), hint: null }],
  });

  await collectGarbage(repo);
  await repo.json('undo', '--op', id);
  expect({ a: repo.read('a.txt'), ticket: linear.ticket('ENG-1').state }).toEqual({
    a: 'both\n',
    ticket: 'Done',
  });
  await repo.json('undo', '--last');
  expect((await work.error(4, 'finish', '--yes')).code).toBe('conflict');
});

test('a branch that had no worktree before its finish has none afterwards', async () => {
  const { repo, work } = local({ versioning });
  repo.git('worktree', 'remove', work.path);
  const refsAndWorktrees = () => ({ ...stateOf(repo), records: null });
  const before = refsAndWorktrees();
  await repo.json('finish', 'feat/a', '--yes');
  const merged = refsAndWorktrees();
  const { id } = await repo.json('undo', '--last');
  expect(refsAndWorktrees()).toEqual(before);
  await repo.json('undo', '--op', id);
  expect(refsAndWorktrees()).toEqual(merged);
});

test('later work is refused whole: a commit on the target, another finish, an edit and an ignored file in the way', async () => {
  const { repo, work } = local();
  work.git('rm', '--quiet', 'README.md');
  work.commit({ '.gitignore': 'README.md\n' });
  const other = branch(repo, 'feat/b', { 'b.txt': 'b\n' });
  await Promise.all([work.json('finish', '--yes'), other.json('finish', '--yes')]);
  const [last, first] = await historyOf(repo);
  expect([first, last]).toMatchObject([
    { undoable: false, notUndoable: { code: 'changed_since' } },
    { undoable: true },
  ]);
  const expectRefusal = async (id, expected) => {
    const before = stateOf(repo);
    expect(await repo.error(3, 'undo', '--op', id)).toMatchObject({ code: 'changed_since', ...expected });
    expect(stateOf(repo)).toEqual(before);
  };
  await expectRefusal(first.id, { message: expect.stringContaining('main has moved since') });

  if (last.branch === 'feat/b') await repo.json('undo', '--op', last.id);
  const ours = [first, last].find((row) => row.branch === 'feat/a');
  repo.write({ 'a.txt': 'edited\n', 'README.md': 'ignored\n' });
  await expectRefusal(ours.id, { details: ['README.md', 'a.txt'] });
  expect(repo.read('README.md')).toBe('ignored\n');
});

test('an ignored file is in the way of a folder that comes back, and of a file that replaces its folder', async () => {
  const { repo, work } = local();
  repo.commit({ 'out/a': 'a\n', notes: 'a file\n' });
  work.git('merge', '--quiet', '--no-edit', 'main');
  work.git('rm', '--quiet', '-r', 'out', 'notes');
  work.commit({ '.gitignore': 'out\n.env\n', 'notes/a': 'a\n' });
  await work.json('finish', '--yes');
  repo.write({ out: 'mine\n', 'notes/deep/.env': 'mine\n' });

  expect({ ...(await repo.error(3, 'undo', '--last')), out: repo.read('out') }).toMatchObject({
    code: 'changed_since',
    details: ['notes/deep/.env', 'out'],
    out: 'mine\n',
  });
  for (const name of ['out', 'notes/deep']) rmSync(repo.at(name).path, { recursive: true });
  await repo.json('undo', '--last');
  expect([repo.read('out/a'), repo.read('notes')]).toEqual(['a\n', 'a file\n']);
});

test('the ticket that start created goes and returns with it, unless someone has changed it', async () => {
  const repo = new Sandbox().repo();
  const before = stateOf(repo);
  await repo.json('start', 'Greet people', '--no-launch', '--yes');
  const after = stateOf(repo);
  const undo = await repo.json('undo', '--last');
  expect({ ...stateOf(repo), notUndone: undo.notUndone }).toEqual({ ...before, notUndone: [] });
  expect((await repo.wtx('undo')).stderr).toContain(`To bring that back too: wt undo --op ${undo.id}`);
  await repo.json('undo', '--op', undo.id);
  const [redo, , , start] = await historyOf(repo);
  expect({ tickets: stateOf(repo).tickets, summary: redo.summary }).toEqual({
    tickets: after.tickets,
    summary: `Redid start ${start.id}`,
  });

  await repo.json('start', 'Wave', '--no-launch', '--yes');
  await repo.json('ticket', 'comment', 'WT-2', 'Later words');
  const { notUndone } = await repo.json('undo', '--last');
  expect({ ticket: stateOf(repo).tickets[1], last: notUndone.at(-1).description }).toMatchObject({
    ticket: { comments: [{ body: 'Later words' }] },
    last: 'Created WT-2, which someone has changed since',
  });
});

test('the revert of pushed work runs as typed: below a later commit, and on a target that is behind and has no worktree', async () => {
  const { box, repo, work } = local({ ship: { method: 'push' } });
  box.remote(repo);
  box.script('wt', 'exec wtx "$@"');
  const revert = async (id) => {
    const { code, hint } = await repo.error(3, 'undo', '--op', id);
    const { exitCode } = await repo.run('sh', ['-c', hint.split('with a new commit: ')[1]]);
    expect({ code, exitCode }).toEqual({ code: 'already_pushed', exitCode: 0 });
  };
  await work.write({ 'b.txt': 'b\n' }).json('commit', '-m', 'feat: b');
  work.commit({ 'c.txt': 'c\n' });
  await revert((await historyOf(repo))[0].id);
  expect([work.has('b.txt'), work.has('c.txt')]).toEqual([false, true]);

  const start = repo.git('rev-parse', 'main');
  await work.json('finish', '--yes', '--merge', 'rebase');
  repo.git('switch', '--quiet', '--create', 'other');
  repo.git('branch', '--force', 'main', start);
  const other = repo.git('rev-parse', 'other');
  await revert((await historyOf(repo))[0].id);
  expect({
    diff: repo.git('diff', start, 'main'),
    base: repo.git('merge-base', 'main', 'other'),
    other: repo.git('rev-parse', 'other'),
  }).toEqual({ diff: '', base: other, other });
});

test.for([false, true])(
  'a merge pushed by hand stays, and the offered revert works (single-branch: %s)',
  async (isSingle) => {
    const { box, repo, work } = local({ ship: { method: 'local' } });
    const remote = box.remote(repo);
    if (isSingle) repo.git('config', 'remote.origin.fetch', '+refs/heads/other:refs/remotes/origin/other');
    await work.json('finish', '--yes', '--merge', 'merge');
    repo.git('push', '--quiet', 'origin', 'main');
    const before = stateOf(repo);

    const { exitCode, stdout } = await repo.wtx('undo', '--last', '--json');
    const { error, notUndone } = JSON.parse(stdout);
    expect({
      exitCode,
      code: error.code,
      notUndone,
      state: stateOf(repo),
      pushed: remote.git('rev-parse', 'main'),
    }).toEqual({
      exitCode: 3,
      code: 'already_pushed',
      notUndone: [{ description: expect.stringContaining('is on origin/main'), hint: error.hint }],
      state: before,
      pushed: repo.git('rev-parse', 'main'),
    });
    repo.git(...error.hint.split(': git ')[1].split(' '));
    expect(repo.read('a.txt')).toBe('a\n');
  },
);

test('a merge on a forge stays, a bare undo says so, and --push brings the remote branch back', async () => {
  const { repo, work, forge } = await onForge('github');
  await work.write({ 'b.txt': 'b\n' }).json('commit', '-m', 'feat: b');
  expect((await work.error(3, 'undo', '--last')).details).toContainEqual(
    expect.stringMatching(/^Opened pull request/),
  );
  const head = work.git('rev-parse', 'HEAD');
  await work.json('finish', '--yes');
  expect((await repo.error(3, 'undo', '--last')).hint).toContain('/pull/1');

  const { stdout } = await repo.wtx('undo', '--push');
  expect({
    stdout,
    remote: repo.git('ls-remote', 'origin', 'refs/heads/feat/a'),
    state: forge.request(1).state,
  }).toEqual({
    stdout: `Restored feat/a at ${work.path}, and pushed it again\nIt is still merged into main.`,
    remote: `${head}\trefs/heads/feat/a`,
    state: 'merged',
  });
});

test("--last takes this worktree's operation, or in the main checkout the person's own, and follows a rename", async () => {
  const { repo, work } = local();
  const other = branch(repo, 'feat/b', { 'b.txt': 'b\n' });
  await work.write({ 'one.txt': '1\n' }).json('commit', '-m', 'feat: one');
  await work.write({ 'two.txt': '2\n' }).json('commit', '-m', 'feat: two');
  await other
    .write({ 'c.txt': 'c\n' })
    .run('wtx', ['commit', '-m', 'feat: by an agent'], { env: { WT_AGENT_LAUNCH: 'a-launch' } });
  work.git('branch', '--move', 'feat/renamed');

  expect(await repo.json('undo', '--last')).toMatchObject({ summary: 'feat: two', branch: 'feat/renamed' });
  expect(await work.json('undo', '--last')).toMatchObject({ summary: 'feat: one' });
  expect((await work.error(3, 'undo', '--last')).code).toBe('nothing_to_undo');
  expect(work.git('status', '--porcelain')).toBe('?? one.txt\n?? two.txt');

  const [{ id }] = await historyOf(repo, 'feat/b');
  const both = await Promise.all([repo.wtx('undo', '--op', id), repo.wtx('undo', '--op', id)]);
  expect(both.map(({ exitCode }) => exitCode).sort()).toEqual([0, 3]);
  await work.json('destroy', '--yes');
  expect((await historyOf(repo, 'feat/renamed')).map((row) => row.command)).toEqual([
    'destroy',
    'undo',
    'undo',
    'commit',
    'commit',
  ]);
});

test('what an undo keeps from git gc goes when the trash is emptied, or expires', async () => {
  const { box, repo, work } = local();
  const other = branch(repo, 'feat/b', { 'b.txt': 'b\n' });
  const undoneCommit = async (worktree, text) => {
    const { commit } = await worktree.write({ 'x.txt': text }).json('commit', '-m', 'feat: x');
    return { commit, undo: (await worktree.json('undo', '--last')).id };
  };
  const [purged, expired] = [await undoneCommit(work, 'purged\n'), await undoneCommit(other, 'expired\n')];
  const exist = async () => {
    await collectGarbage(repo);
    return Promise.all(
      [purged, expired].map(
        async ({ commit }) => (await repo.run('git', ['cat-file', '-e', commit])).exitCode === 0,
      ),
    );
  };
  expect(await exist()).toEqual([true, true]);
  await work.json('destroy', '--yes');
  await repo.json('cleanup', '--trash', '--yes');
  expect(await exist()).toEqual([false, true]);

  box.settings({ trash: { keep: '1s' } });
  await expect
    .poll(async () => (await historyOf(repo, 'feat/b'))[0].notUndoable?.code, { timeout: 30_000 })
    .toBe('too_old');
  await repo.json('__tidy');
  expect({ exist: await exist(), refs: repo.git('for-each-ref', 'refs/wtx') }).toEqual({
    exist: [false, false],
    refs: '',
  });
});

test('a checkpoint is listed and restored, and that can be undone until the files change', async () => {
  const { repo, work } = local();
  work.write({ 'notes.txt': 'kept\n' });
  await saveCheckpoint(work.path, await takeSnapshot(work.path), {
    kind: 'turn',
    subject: 'take notes',
    outcome: 'done',
  });
  const [row] = await historyOf(repo, 'feat/a');
  expect(row).toMatchObject({
    command: 'checkpoint',
    summary: 'after "take notes": notes.txt',
    files: ['notes.txt'],
    undoable: true,
  });
  const { tree } = await findFilesAfter(await command(repo), row.id);
  expect(repo.git('show', `${tree}:notes.txt`)).toBe('kept');

  work.write({ 'notes.txt': 'wiped\n' });
  const { undone, id } = await repo.json('undo', '--op', row.id);
  expect({ undone, notes: work.read('notes.txt') }).toEqual({ undone: row.id, notes: 'kept\n' });
  work.write({ 'notes.txt': 'later\n' });
  expect((await repo.error(3, 'undo', '--op', id)).code).toBe('changed_since');
  await work.write({ 'notes.txt': 'kept\n' }).json('undo', '--last');
  expect(work.read('notes.txt')).toBe('wiped\n');

  await work.json('remove', '--force');
  expect((await historyOf(repo, 'feat/a')).at(-1)).toMatchObject({ id: row.id, undoable: false });
  expect((await repo.error(3, 'undo', '--op', row.id)).hint).toBe('Bring it back first: wt undo feat/a');
});

test('in a terminal, a bare undo asks which is meant, and --last shows its steps first', async (context) => {
  const { repo, work } = local();
  const other = branch(repo, 'feat/b', { 'b.txt': 'b\n' });
  await other.json('remove');
  await work.write({ 'c.txt': 'c\n' }).json('commit', '-m', 'feat: c');
  const terminal = await Terminal.withWt(context, repo);

  const chosen = terminal.start('wt undo');
  await terminal.waitFor(/Restore feat\/b from the trash[^]*Undo the commit of feat\/a \(feat: c, /);
  terminal.press('Down', 'Enter');
  expect({
    exitCode: await chosen(),
    status: work.git('status', '--porcelain'),
    isRestored: other.has(),
  }).toEqual({ exitCode: 0, status: '?? c.txt', isRestored: false });

  const declined = terminal.start('wt undo --last');
  await terminal.waitFor('Undo the remove of feat/b');
  terminal.press('n', 'Enter');
  expect({ exitCode: await declined(), isRestored: other.has() }).toEqual({ exitCode: 3, isRestored: false });
});
