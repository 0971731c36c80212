import { expect, test } from 'vitest';
import { LinearServer } from '../../support/linear/server.ts';
import { hook, onBranch } from './fixtures.ts';

const COMMIT = ['commit', '-m', 'feat: a'];

test('`auto` pushes nothing to an unknown remote; what is unpushed is checked, then shipped', async () => {
  const { box, repo } = onBranch({ ship: { method: 'push' } });
  expect(await repo.error(2, ...COMMIT)).toMatchObject({ code: 'no_remote' });
  const remote = box.remote(repo);
  remote.git('update-ref', '-d', 'refs/heads/feat/greet');
  repo.git('fetch', '--quiet', '--prune');
  expect(await repo.json(...COMMIT)).toMatchObject({ status: 'unchanged' });

  box.settings({});
  expect(await repo.write({ 'a.js': 'one\n' }).json(...COMMIT)).toMatchObject({ ship: { method: 'local' } });
  box.settings({ workflow: { ship: { method: 'push' }, quality_gates: ['grep -q two a.js'] } });
  expect(await repo.error(1, ...COMMIT)).toMatchObject({ code: 'gate_failed' });
  expect(remote.branches()).toEqual(['main']);

  const byHand = repo.commit({ 'a.js': 'two\n' });
  expect(await repo.json('commit')).toMatchObject({
    status: 'resumed',
    commit: byHand,
    review: { verdict: null },
  });
  expect(remote.git('rev-parse', 'feat/greet')).toBe(byHand);
  expect(repo.git('rev-parse', '--abbrev-ref', '@{upstream}')).toBe('origin/feat/greet');
});

test('after a failed push a rerun makes no second commit, unless there is new work', async () => {
  const { box, repo } = onBranch({ ship: { method: 'push' } }, { 'notes.md': '' }, 'feat/ENG-1');
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1');
  const remote = box.remote(repo);
  hook(repo, 'pre-push', 'git cat-file -e HEAD:mended.js');
  repo.write({ 'a.js': 'one\n', 'notes.md': 'left on purpose\n' }).git('add', 'a.js');

  for (let run = 0; run < 2; run += 1)
    expect(await repo.error(1, ...COMMIT)).toMatchObject({
      code: 'push_failed',
      details: expect.arrayContaining([expect.stringContaining('mended.js')]),
    });
  expect(repo.git('rev-list', '--count', 'main..')).toBe('1');
  expect(linear.ticket('ENG-1').comments).toEqual([]);

  repo.write({ 'mended.js': '' }).git('add', 'mended.js');
  await repo.json('commit', '-m', 'fix: b');
  expect(remote.git('log', '--format=%s', 'main..feat/ENG-1')).toBe('fix: b (ENG-1)\nfeat: a (ENG-1)');
  expect(linear.ticket('ENG-1').comments).toHaveLength(2);
  expect(repo.git('status', '--porcelain')).toBe(' M notes.md');
});

test('it never forces, and follows its commit through the rebase that it asks for', async () => {
  const { box, repo } = onBranch({ ship: { method: 'push' } }, {}, 'feat/ENG-1');
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1');
  const theirs = repo.commit({ 'theirs.js': '' });
  const remote = box.remote(repo);
  repo.git('reset', '--quiet', '--hard', 'main');

  const { hint } = await repo.write({ 'a.js': 'one\n' }).error(1, ...COMMIT, '--learned', 'Pull first.');
  expect(hint).toContain('git pull --rebase origin feat/ENG-1 && wt commit');
  expect(remote.git('rev-parse', 'feat/ENG-1')).toBe(theirs);

  repo.git('pull', '--quiet', '--rebase', 'origin', 'feat/ENG-1');
  const { commit } = await repo.json('commit');
  expect(remote.git('rev-parse', 'feat/ENG-1')).toBe(commit);
  expect(linear.ticket('ENG-1').comments).toMatchObject([
    { body: expect.stringMatching(`${commit.slice(0, 7)}[^]*Pull first`) },
  ]);
});

test('after an amend it names a push that replaces only commits that were seen here', async () => {
  const { box, repo } = onBranch({ ship: { method: 'push' } });
  const remote = box.remote(repo);
  await repo.write({ 'a.js': 'one\n' }).json(...COMMIT);
  repo.git('commit', '--quiet', '--amend', '--message', 'feat: amended');
  const push = (await repo.error(1, 'commit')).hint.match(/git (push .*)/)[1].split(' ');
  repo.git(...push);
  const { commit } = await repo.json('commit');
  expect(remote.git('log', '--format=%H %s', 'main..feat/greet')).toBe(`${commit} feat: amended`);

  const theirs = remote.git('commit-tree', '-p', commit, '-m', 'fix: theirs', `${commit}^{tree}`);
  remote.git('update-ref', 'refs/heads/feat/greet', theirs);
  repo.git('fetch', '--quiet');
  expect(() => repo.git(...push)).toThrow('rejected');
});

test('a temporary branch is never pushed', async () => {
  const { box, repo } = onBranch({ ship: { method: 'push' } });
  const remote = box.remote(repo);
  const worktree = await repo.create('spike', '--temp');

  expect(await worktree.write({ 'a.js': 'one\n' }).json(...COMMIT)).toMatchObject({
    ship: { method: 'local' },
  });
  expect(remote.branches()).not.toContain('spike');
});
