import { expect, test } from 'vitest';
import { ForgeServer } from '../../support/forge/server.ts';
import { newRepo, subjectsBeyond, update } from './support.ts';

async function pushedBranch() {
  const repo = newRepo();
  const { box } = repo;
  const remote = box.remote(repo);
  box.settings({ workflow: { ship: { method: 'push' }, review: { max_level: 'NONE' } } });
  const work = await repo.create('a');
  work.commit({ 'own.txt': '' }, 'feat: own');
  work.git('push', '--quiet', '--set-upstream', 'origin', 'a');
  box.root.git('clone', '--quiet', remote.path, 'other');
  const other = box.root.at('other');
  /** Someone else pushes a commit. */
  const pushTo = (branch: string, file: string) => {
    other.git('fetch', '--quiet');
    other.git('checkout', '--quiet', '--detach', `origin/${branch}`);
    const commit = other.commit({ [file]: '' }, file);
    other.git('push', '--quiet', 'origin', `HEAD:${branch}`);
    return commit;
  };
  return { repo, remote, work, pushTo };
}

test('a rebased branch is pushed with a lease on the tip that the rebase saw, and only once', async () => {
  const { remote, work, pushTo } = await pushedBranch();
  const pushed = remote.git('rev-parse', 'a');
  pushTo('main', 'one');
  await update(work, 0, '--rebase');
  pushTo('main', 'two');
  expect((await update(work, 0)).a.method, 'its commits are unpushed again').toBe('rebase');
  expect(remote.git('rev-parse', 'a')).toBe(pushed);
  await work.json('commit');
  expect(remote.git('rev-parse', 'a')).toBe(work.git('rev-parse', 'HEAD'));

  pushTo('main', 'three');
  await update(work, 0, '--rebase');
  const theirs = pushTo('a', 'theirs');
  work.git('fetch', '--quiet');
  expect((await work.error(1, 'commit')).code).toBe('push_failed');
  pushTo('main', 'four');
  expect((await update(work, 1, '--rebase')).a.reason.code).toBe('branch_diverged');
  expect(remote.git('rev-parse', 'a')).toBe(theirs);
});

test('an undone rebase leaves no lease', async () => {
  const { remote, work, pushTo } = await pushedBranch();
  const pushed = remote.git('rev-parse', 'a');
  pushTo('main', 'one');
  await update(work, 0, '--rebase');
  await work.json('undo', '--last');
  work.git('commit', '--quiet', '--amend', '--message', 'feat: amended');
  expect((await work.error(1, 'commit')).code).toBe('push_failed');
  expect(remote.git('rev-parse', 'a')).toBe(pushed);
});

test("one fetch brings the base and the branch's own new commits, and a base only catches up", async () => {
  const { repo, work, pushTo } = await pushedBranch();
  const main = pushTo('main', 'one');
  const theirs = pushTo('a', 'theirs');
  expect((await update(work, 0, '--no-fetch')).a.status).toBe('current');

  const { stderr } = await repo.wtx('update', '--all', '--verbose');
  expect({
    fetches: stderr.match(/git fetch/g)?.length,
    parents: work.git('log', '-1', '--format=%P'),
  }).toEqual({
    fetches: 1,
    parents: `${theirs} ${main}`,
  });
  expect(repo.has('one')).toBe(false);
  expect((await update(repo, 0, 'main')).main).toMatchObject({ method: 'fast_forward', after: main });
  repo.commit({ 'local.txt': '' });
  pushTo('main', 'two');
  expect((await update(repo, 0, 'main')).main.reason.code).toBe('target_diverged');
});

test('finish pushes a rebased branch to its pull request, and merges it', async () => {
  const repo = newRepo();
  const forge = await ForgeServer.start('github', repo);
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  const work = await repo.create('a');
  work.commit({ 'own.txt': '' }, 'feat: own');
  work.git('push', '--quiet', '--set-upstream', 'origin', 'a');
  forge.addRequest({ branch: 'a' });
  repo.commit({ 'main.txt': '' });
  repo.git('push', '--quiet', 'origin', 'main');

  const { after } = (await update(work, 0, '--rebase')).a;
  expect(subjectsBeyond(work, 'origin/main')).toEqual(['feat: own']);
  await repo.json('finish', 'a', '--yes');
  expect({
    state: forge.request(1).state,
    head: repo.git('ls-remote', 'origin', 'refs/pull/1/head').slice(0, 40),
  }).toEqual({ state: 'merged', head: after });
});
