// In each test a release stops half-way and leaves its state on disk. Then the current build takes over.
import { describe, expect, test } from 'vitest';
import { hook, onBranch } from '../../workflows/commit/fixtures.ts';
import { local, manifest, onForge, subjects, versioning } from '../../workflows/finish/support.ts';
import { PLANNER, world } from '../../workflows/start/fixtures.ts';
import { FIXER, JUDGE, setUpFix } from '../../workflows/fix/support.ts';
import { leftovers } from '../../workflows/review/support.ts';
import { endStateOf } from '../../support/end-state.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { installRelease, needRelease, upgrade } from '../build-release.ts';
import { RELEASES } from '../releases.ts';

describe.for(RELEASES)('paused by $version', (release) => {
  test('create, at a failed install', async (context) => {
    const box = new Sandbox();
    installRelease(box, await needRelease(context, release));
    box.settings({
      worktree: { install: 'test -e ~/online && echo install >> ~/log' },
      hooks: { pre_create: ['echo before >> ~/log'], post_create: ['echo after >> ~/log'] },
    });
    const repo = box.repo();
    const { path, port, ready } = await repo.json('create', 'feat/WT-1');
    expect(ready).toBe(false);

    upgrade(box);
    box.home.write({ online: '' });
    expect(await repo.json('create', 'feat/WT-1')).toMatchObject({ path, port, ticket: 'WT-1', ready: true });
    expect(box.home.read('log')).toBe('before\ninstall\nafter\n');
    expect((await endStateOf(repo)).litter).toEqual([]);
  });

  test('start, at a plan that awaits approval', async (context) => {
    const { box, repo, linear, model, implementer } = await world();
    installRelease(box, await needRelease(context, release));
    expect(await repo.error(4, 'start', 'ENG-1')).toMatchObject({ code: 'plan_not_approved' });
    const { path, branch, costUsd } = await repo.json('status', 'ENG-1');

    upgrade(box);
    const kept = { path, branch, costUsd, title: 'Add a greeting' };
    expect(await repo.json('status', 'ENG-1')).toMatchObject({ ...kept, stage: 'awaiting_approval' });
    expect(await repo.json('start', 'ENG-1', '--yes')).toMatchObject({
      ...kept,
      stage: 'awaiting_user_test',
      tasks: { done: 2, total: 2 },
    });
    expect({
      plans: model.runs(PLANNER).length,
      implementations: implementer.runs,
      comments: linear.ticket('ENG-1').comments.length,
      work: repo.at(path).read('greet.js'),
    }).toEqual({ plans: 1, implementations: ['ENG-1'], comments: 1, work: 'ENG-1\n' });
  });

  test('commit, at a failed push', async (context) => {
    const { box, repo } = onBranch({ ship: { method: 'push' } }, {}, 'feat/ENG-1');
    installRelease(box, await needRelease(context, release));
    const linear = await LinearServer.start(box);
    linear.addTicket('ENG-1');
    const remote = box.remote(repo);
    hook(repo, 'pre-push', 'test -e ~/online');
    repo.write({ 'a.js': 'one\n' });
    // Git cannot tell the current build what was learned: only the release's journal can.
    const failure = await repo.error(1, 'commit', '-m', 'feat: a', '--learned', 'Lists can be empty');
    expect(failure).toMatchObject({ code: 'push_failed' });
    const commit = repo.git('rev-parse', 'HEAD');

    upgrade(box);
    box.home.write({ online: '' });
    expect(await repo.json('commit')).toMatchObject({ status: 'resumed', commit });
    expect(remote.git('rev-parse', 'feat/ENG-1')).toBe(commit);
    expect(linear.ticket('ENG-1').comments).toMatchObject([
      { body: expect.stringMatching(/feat: a[^]*Lists can be empty/) },
    ]);
  });

  async function finishInConflict(releaseFolder: string) {
    const { box, repo } = local({ versioning });
    installRelease(box, releaseFolder);
    await repo.json('ticket', 'create', 'Greet');
    const work = await repo.create('feat/WT-1');
    const ownCommit = work.commit({ 'a.txt': 'ours\n' }, 'feat: greet');
    repo.commit({ 'a.txt': 'theirs\n', 'b.txt': 'b\n' }, 'chore: theirs');
    expect(await work.error(4, 'finish', '--yes')).toMatchObject({ code: 'conflict' });
    upgrade(box);
    return { repo, work, ownCommit };
  }

  test('finish, at a conflict that is then resolved', async (context) => {
    const { repo, work } = await finishInConflict(await needRelease(context, release));
    expect(await work.error(4, 'finish', '--yes')).toMatchObject({ code: 'conflict', details: ['a.txt'] });
    work.write({ 'a.txt': 'both\n' }).git('add', 'a.txt');
    expect(await work.json('finish', '--yes')).toMatchObject({ merged: true, version: '1.1.0' });
    expect({
      history: subjects(repo),
      files: ['a.txt', 'b.txt', 'package.json'].map((name) => repo.read(name)),
      ticket: (await repo.json('ticket', 'show', 'WT-1')).state.name,
      hasWorktree: work.has(),
    }).toEqual({
      history: ['feat: greet (WT-1)', 'chore: theirs', 'chore: begin'],
      files: ['both\n', 'b\n', manifest('1.1.0')],
      ticket: 'Done',
      hasWorktree: false,
    });
  });

  test('finish, at a conflict that is then aborted', async (context) => {
    const { work, ownCommit } = await finishInConflict(await needRelease(context, release));
    expect(await work.json('finish', '--abort')).toMatchObject({ aborted: true });
    expect({ head: work.git('rev-parse', 'HEAD'), status: work.git('status', '--porcelain') }).toEqual({
      head: ownCommit,
      status: '',
    });
  });

  test('finish, while CI runs on a forge', async (context) => {
    const { box, repo, work, forge } = await onForge('github', { versioning });
    installRelease(box, await needRelease(context, release));
    forge.ci = () => [{ name: 'test', state: 'pending' }];
    expect(await work.error(4, 'finish', '--yes', '--no-wait')).toMatchObject({ code: 'ci_pending' });
    const { head } = forge.request(1);

    upgrade(box);
    forge.ci = () => [{ name: 'test', state: 'passed' }];
    expect(await work.json('finish', '--yes')).toMatchObject({ merged: true, version: '1.1.0' });
    expect(forge.requests).toMatchObject([{ state: 'merged', head }]);
    expect({ manifest: repo.read('package.json'), branches: repo.branches() }).toEqual({
      manifest: manifest('1.1.0'),
      branches: ['main'],
    });
  });

  test('fix, at a pull request that has moved', async (context) => {
    const { box, repo, forge, model, threads } = await setUpFix();
    installRelease(box, await needRelease(context, release));
    await repo.json('fix', '1', '--apply', 'valid', '--no-push');
    const theirs = forge.push('feat', { 'more.txt': 'more\n' });
    expect(await repo.error(4, 'fix', '1', '--push')).toMatchObject({ code: 'head_moved' });

    upgrade(box);
    await repo.json('fix', '1', '--push', '--if-moved', 'rebase', '--resolve');
    expect(forge.remote.git('rev-parse', 'feat^')).toBe(theirs);
    expect(forge.remote.git('show', 'feat:a.txt')).toMatch(/\nfixed$/);
    expect(threads[0]).toMatchObject({
      resolved: true,
      comments: [{}, { body: expect.stringContaining(forge.request(1).head) }],
    });
    expect({
      triages: model.runs(JUDGE).length,
      fixes: model.runs(FIXER).length,
      branches: repo.branches(),
      leftovers: leftovers(repo),
    }).toEqual({ triages: 1, fixes: 1, branches: ['main'], leftovers: [] });
  });
});
