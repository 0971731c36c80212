// What an update does to a worktree: its uncommitted work, hooks, signing, submodules and dependencies.
import { chmodSync, rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { needProgram, useNewestGit } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import {
  addHook,
  leaveWork,
  lines,
  newRepo,
  stateOf,
  statusesOf,
  subjectsBeyond,
  update,
  workOf,
} from './support.ts';

describe.for(['the git on PATH', 'the newest git'])('with %s', (git) => {
  test('work of every kind comes through a rebase, a merge and a fast-forward, and back through an undo', async (context) => {
    const box = new Sandbox();
    if (git === 'the newest git') useNewestGit(context, box);
    const repo = newRepo({ 'gone.txt': 'gone\n', 'old/a.txt': lines(), 'tool.sh': 'run\n' }, box);
    box.remote(repo);
    const [rebased, merged, fresh, apart] = await Promise.all(
      ['rebased', 'merged', 'fresh', 'apart'].map((name) => repo.create(name)),
    );
    for (const each of [rebased, merged, apart]) each.commit({ 'own.txt': 'own\n' }, 'own');
    merged.git('push', '--quiet', 'origin', 'merged');
    for (const each of [rebased, merged, fresh]) {
      leaveWork(each).write({ 'old/new.txt': 'stays here\n', 'ü b\nc.txt': 'odd\n' });
      chmodSync(`${each.path}/tool.sh`, 0o755);
    }
    apart.write({ 'own.txt': 'edited\n', 'intended.txt': 'intended\n' }).git('add', '-N', 'intended.txt');
    repo.git('mv', 'old', 'new');
    repo.commit({ 'shared.txt': lines({ 1: 'main' }), 'tool.sh': 'run faster\n' }, 'main');
    const all = [rebased, merged, fresh, apart];
    const before = all.map(stateOf);
    const work = all.map(workOf);

    const planned = await update(repo, 0, '--all', '--dry-run');
    expect({ status: planned.merged.status, states: all.map(stateOf) }).toEqual({
      status: 'updated',
      states: before,
    });
    expect(await update(repo, 0, '--all')).toMatchObject({
      rebased: { status: 'updated', method: 'rebase', arrived: 1 },
      merged: { status: 'updated', method: 'merge' },
      fresh: { status: 'updated', method: 'fast_forward' },
    });
    expect({
      work: all.map(workOf),
      shared: merged.read('shared.txt'),
      hasMoved: rebased.has('new/a.txt') && !rebased.has('old/a.txt'),
      subjects: subjectsBeyond(merged, 'main'),
      pushed: repo.git('ls-remote', 'origin', 'merged').slice(0, 40),
    }).toEqual({
      work,
      shared: lines({ 1: 'main', 5: 'staged', 9: 'unstaged' }),
      hasMoved: true,
      subjects: ['own', "Merge branch 'main' into merged"],
      pushed: before[1].head,
    });
    expect(new Set(Object.values(statusesOf(await update(repo, 0, '--all'))))).toEqual(new Set(['current']));

    const updated = all.map(stateOf);
    repo.git('reflog', 'expire', '--expire=now', '--all');
    repo.git('gc', '--quiet', '--prune=now');
    const undo = await repo.json('undo', '--last');
    expect(all.map(stateOf)).toEqual(before);
    await repo.json('undo', '--op', undo.id);
    expect(all.map(stateOf)).toEqual(updated);
  });

  test('a sparse checkout stays sparse', async (context) => {
    const box = new Sandbox();
    if (git === 'the newest git') useNewestGit(context, box);
    const repo = newRepo({ 'in/a.txt': lines(), 'out/b.txt': 'b\n' }, box);
    const work = await repo.create('a');
    work.git('sparse-checkout', 'set', '--sparse-index', 'in');
    work.commit({ 'in/own.txt': 'own\n' });
    work.write({ 'in/a.txt': lines({ 9: 'mine' }) });
    repo.commit({ 'in/a.txt': lines({ 1: 'main' }), 'out/b.txt': 'changed\n', 'out/c.txt': 'c\n' });

    await update(work, 0);
    expect({
      status: work.git('status', '--porcelain'),
      hasOut: work.has('out'),
      a: work.read('in/a.txt'),
    }).toEqual({
      status: ' M in/a.txt',
      hasOut: false,
      a: lines({ 1: 'main', 9: 'mine' }),
    });
  });
});

test('nothing that git lacks is overwritten, and the worktree is untouched', async () => {
  const repo = newRepo();
  const names = ['ignored', 'untracked', 'folder', 'edited', 'deleted', 'hidden'];
  const worktrees = await Promise.all(names.map((name) => repo.create(name)));
  const [ignored, untracked, folder, edited, deleted, hidden] = worktrees;
  ignored.write({ 'keep.log': 'mine\n' });
  untracked.write({ 'new.txt': 'mine\n' });
  folder.write({ 'new.txt/inner.log': 'mine\n' });
  edited.write({ 'shared.txt': lines({ 1: 'mine' }) });
  rmSync(`${deleted.path}/shared.txt`);
  hidden.git('update-index', '--assume-unchanged', 'shared.txt');
  hidden.write({ 'shared.txt': 'mine\n' });
  repo.write({ 'keep.log': 'theirs\n' }).git('add', '--force', 'keep.log');
  repo.commit({ 'new.txt': 'theirs\n', 'shared.txt': lines({ 1: 'main' }) });
  const before = worktrees.map(stateOf);

  expect(await update(repo, 4, '--all')).toMatchObject({
    ignored: { status: 'conflict', conflicts: ['keep.log'], reason: { code: 'files_in_the_way' } },
    untracked: { status: 'conflict', conflicts: ['new.txt'], reason: { code: 'conflict' } },
    folder: { status: 'conflict', conflicts: ['new.txt/inner.log'] },
    edited: { status: 'conflict', conflicts: ['shared.txt'] },
    deleted: { status: 'conflict', conflicts: ['shared.txt'] },
    hidden: { status: 'skipped', failed: true },
  });
  expect(worktrees.map(stateOf)).toEqual(before);
  expect({ ignored: ignored.read('keep.log'), hidden: hidden.read('shared.txt') }).toEqual({
    ignored: 'mine\n',
    hidden: 'mine\n',
  });
});

test('a shell whose folder is removed or made anew is moved, and any other stays', async () => {
  const repo = newRepo({ 'gone/a.txt': 'a', 'remade/b.txt': 'b' });
  const work = await repo.create('work');
  const updateFrom = async (folder: string) => {
    const file = `${folder}.cd`;
    const { root } = repo.box;
    const env = { WTX_CD_FILE: `${root.path}/${file}` };
    expect((await work.at(folder).run('wtx', ['update'], { env })).exitCode).toBe(0);
    return root.has(file) ? root.read(file) : null;
  };
  repo.commit({ 'kept.txt': '' });
  expect(await updateFrom('gone')).toBeNull();
  repo.git('rm', '--quiet', 'gone/a.txt');
  repo.commit({});
  expect(await updateFrom('gone')).toBe(work.path);
  repo.git('mv', 'remade/b.txt', 'remade/c.txt');
  repo.commit({});
  expect(await updateFrom('remade')).toBe(`${work.path}/remade`);
});

test('a rebase gives the commits that git gives, signed, and runs its hooks', async (context) => {
  const keygen = needProgram(context, 'ssh-keygen');
  const repo = newRepo();
  const { box } = repo;
  const work = await repo.create('a');
  const picked = work.commit({ 'shared.txt': lines({ 1: 'picked' }) }, 'picked');
  work.git('commit', '--quiet', '--allow-empty', '--message', 'empty from the start');
  work.write({ 'own.txt': 'own\n' }).git('add', '--all');
  work.git(
    'commit',
    '--quiet',
    '--author=Zoë <z@example.com>',
    '--date=2020-02-03T04:05:06+0530',
    '--cleanup=verbatim',
    '-m',
    'own\n\n# kept\n',
  );
  work.git('notes', 'add', '--message', 'a note');
  repo.commit({ 'other.txt': '' });
  repo.git('cherry-pick', picked);
  repo.commit({ 'shared.txt': lines({ 1: 'edited since' }) });
  repo.git('worktree', 'add', '--quiet', '--detach', '../by-git', 'a');
  const byGit = repo.at('../by-git');
  byGit.git('rebase', '--quiet', 'main');
  await repo.run(keygen, ['-q', '-t', 'ed25519', '-N', '', '-f', `${box.home.path}/key`]);
  const config = {
    'gpg.format': 'ssh',
    'gpg.ssh.program': keygen,
    'user.signingKey': `${box.home.path}/key`,
    'commit.gpgSign': 'true',
    'notes.rewriteRef': 'refs/notes/commits',
  };
  for (const setting of Object.entries(config)) repo.git('config', ...setting);
  addHook(repo, 'pre-rebase', 'test -e "$HOME/allowed" || { echo not now; exit 1; }');
  addHook(repo, 'post-rewrite', '{ echo "$1"; git symbolic-ref --short HEAD; tail -1; } > "$HOME/rewritten"');
  const before = stateOf(work);

  expect((await update(work, 1)).a).toMatchObject({ status: 'skipped', reason: { details: ['not now'] } });
  expect(stateOf(work)).toEqual(before);
  box.home.write({ allowed: '' });
  const { after } = (await update(work, 0)).a;
  const log = ['log', '--no-notes', '--date=raw', '--format=%T %an %ae %ad %B', 'main..HEAD'];
  expect({
    log: work.git(...log),
    isSigned: work.git('cat-file', 'commit', 'HEAD').includes('gpgsig'),
    note: work.git('notes', 'show'),
    hook: box.home.read('rewritten'),
  }).toEqual({
    log: byGit.git(...log),
    isSigned: true,
    note: 'a note',
    hook: `rebase\na\n${before.head} ${after}\n`,
  });
});

test("a merge passes git's hooks, and one that refuses leaves the worktree as it was", async () => {
  const repo = newRepo({ 'gone.txt': 'gone\n' });
  const work = await repo.create('a');
  work.commit({ 'own.txt': 'own\n' });
  repo.commit({ 'shared.txt': lines({ 1: 'main' }), 'arrived.txt': '' });
  const before = stateOf(leaveWork(work));
  addHook(repo, 'pre-merge-commit', 'git diff --cached --name-only > "$HOME/seen"; test -e "$HOME/allowed"');
  addHook(repo, 'commit-msg', 'grep -q ^chore: "$1" && printf "\\nChange-Id: 1\\n" >> "$1"');
  addHook(repo, 'post-merge', 'touch "$HOME/merged"');

  await update(work, 1, '--merge');
  expect(stateOf(work)).toEqual(before);
  expect(repo.box.home.read('seen')).toContain('arrived.txt');
  repo.box.home.write({ allowed: '' });
  repo.box.settings({ workflow: { update: { method: 'merge' } } });
  await update(work, 0);
  expect({ message: work.git('log', '-1', '--format=%B'), hasRun: repo.box.home.has('merged') }).toEqual({
    message: 'chore: merge main\n\nChange-Id: 1',
    hasRun: true,
  });
});

test('submodules follow, and dependencies are installed only for a changed lock file, until that works', async () => {
  const box = new Sandbox();
  box.root.git('config', '--global', 'protocol.file.allow', 'always');
  const [lib, repo] = [box.repo({ 'lib.txt': 'one\n' }, 'lib'), newRepo({ 'package-lock.json': '1\n' }, box)];
  repo.git('submodule', 'add', '--quiet', lib.path, 'old');
  repo.commit({});
  const work = await repo.create('a', '--no-setup');
  box.settings({
    worktree: { install: 'test ! -e "$HOME/offline" && cat package-lock.json >> "$HOME/installs"' },
  });
  lib.commit({ 'lib.txt': 'two\n' });
  repo.at('old').git('pull', '--quiet');
  repo.git('submodule', 'add', '--quiet', lib.path, 'new');
  repo.commit({});

  await update(work, 0);
  expect({
    files: ['old', 'new'].map((name) => work.read(`${name}/lib.txt`)),
    status: work.git('status', '--porcelain'),
    hasInstalled: box.home.has('installs'),
  }).toEqual({ files: ['two\n', 'two\n'], status: '', hasInstalled: false });

  repo.commit({ 'package-lock.json': '2\n' });
  box.home.write({ offline: '' });
  expect((await update(work, 1)).a).toMatchObject({ status: 'updated', reason: { code: 'install_failed' } });
  rmSync(`${box.home.path}/offline`);
  await update(work, 0);
  expect((await update(work, 0)).a.status).toBe('current');
  await work.json('undo', '--last');
  expect(box.home.read('installs')).toBe('2\n1\n');
});
