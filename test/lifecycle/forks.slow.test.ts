import { expect, test } from 'vitest';
import { ForgeServer } from '../support/forge/server.ts';
import { Sandbox } from '../support/sandbox.ts';
import { finishUnmerged } from '../workflows/finish/support.ts';

const workflow = { ship: { open_pr: 'commit' }, finish: { ci_grace: '0s' } };

async function cloneOfFork() {
  const box = new Sandbox();
  box.settings({ workflow });
  const repo = box.repo();
  const forge = await ForgeServer.start('github', repo);
  forge.rules.mergeabilityDelay = 0;
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  const commit = async (branch: string, ...flags: string[]) => {
    const work = (await repo.create(branch, ...flags)).write({ [`our-${branch}.txt`]: branch });
    const { stderr, exitCode } = await work.wtx('commit', '-m', `feat: ${branch}`);
    expect(exitCode, stderr).toBe(0);
    return { work, stderr };
  };
  return { box, repo, forge, fork: forge.cloneFork(repo), commit };
}

test("a stack's pull requests all target the project, and a child follows its parent's merge", async () => {
  const { repo, forge, fork, commit } = await cloneOfFork();
  forge.rules.canMerge = false;
  await commit('parent');
  const { work, stderr } = await commit('child', '--base', 'parent');
  expect(stderr).toContain('#2 targets main and shows the commits of parent too');
  expect(forge.requests).toMatchObject([
    { branch: 'parent', base: 'main' },
    { branch: 'child', base: 'main', body: expect.stringMatching(/- #1 `parent`\n {2}- \*\*#2/) },
  ]);

  const merged = forge.merge(forge.request(1));
  await work.json('update', '--rebase');
  await work.json('commit');
  expect(fork.git('log', '--format=%P %s', '-1', 'child')).toBe(`${merged} feat: child`);
  expect((await repo.json('cleanup', '--yes')).removed).toEqual(['parent']);
  expect(await finishUnmerged(work, '--yes')).toBe('maintainer');
  expect(forge.request(2).body).not.toContain('Stack');
});

test("the project's branch of the same name, and what is stacked on it, are left alone", async () => {
  const { repo, forge, fork, commit } = await cloneOfFork();
  await commit('fix');
  const theirs = { ...forge.addRequest({ branch: 'fix', author: 'test-author' }) };
  forge.addRequest({ branch: 'on-fix', base: 'fix', author: 'test-author' });
  expect(await repo.json('pr', '2')).toMatchObject({ branch: 'pr-2-fix', request: { fromFork: true } });

  // A maintainer may work from a fork too.
  expect(await repo.json('finish', 'fix', '--yes')).toMatchObject({ merged: true });
  expect(forge.requests).toMatchObject([
    { state: 'merged' },
    { state: 'open', head: theirs.head, body: '' },
    { state: 'open', base: 'fix' },
  ]);
  expect({ fork: fork.branches(), main: repo.git('rev-parse', 'main') }).toEqual({
    fork: ['main'],
    main: forge.request(1).mergeCommit,
  });

  // Where its name is free, a branch of the project's is checked out under it, and its commits go back there.
  const opened = await repo.json('pr', '3');
  expect(opened).toMatchObject({ branch: 'on-fix', request: { fromFork: false } });
  const work = repo.at(opened.path).write({ 'more.txt': 'more' });
  await work.json('commit', '-m', 'fix: more');
  expect({ head: forge.request(3).head, count: forge.requests.length, fork: fork.branches() }).toEqual({
    head: work.git('rev-parse', 'HEAD'),
    count: 3,
    fork: ['main'],
  });
});

test('the settings choose the remotes, doctor names them, and a number is never read in another repository', async () => {
  const { box, repo, forge, fork, commit } = await cloneOfFork();
  const roles = async () => {
    const { checks } = JSON.parse((await repo.wtx('doctor', '--json')).stdout);
    return checks.filter(({ name }) => name === 'remotes').map(({ message }) => message);
  };
  expect(await roles()).toEqual([
    'The base and the pull requests are on upstream (acme/app), and branches are pushed to origin (test-contributor/app).',
  ]);
  box.settings({ workflow, remote: 'mine' });
  expect((await repo.error(2, 'list')).message).toContain('remotes are: upstream, origin');

  box.settings({ workflow, remote: 'upstream' });
  const { work } = await commit('direct');
  expect({ project: forge.remote.branches(), fork: fork.branches() }).toEqual({
    project: ['direct', 'main'],
    fork: ['main'],
  });
  forge.ci = () => [{ name: 'test', state: 'pending' }];
  await work.error(4, 'finish', '--yes', '--no-wait');
  forge.addRequest({ branch: 'stranger', fork: true });
  const copy = await repo.json('pr', '2');

  box.settings({ workflow, upstream: 'origin' });
  for (const branch of ['direct', copy.branch])
    expect(await repo.error(2, 'finish', branch, '--yes')).toMatchObject({
      code: 'other_repository',
      hint: expect.stringContaining('WTX_UPSTREAM=upstream'),
    });
  box.env.WTX_UPSTREAM = 'upstream';
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  expect(await repo.json('finish', 'direct', '--yes')).toMatchObject({ merged: true });
});

test('a fork with commits of its own gets no pull request in its project until the user says so', async () => {
  const { box, repo, forge, commit } = await cloneOfFork();
  // Syncing the fork leaves origin/main ahead of what was last fetched from upstream.
  const work = (await repo.create('a', '--no-fetch')).write({ 'a.txt': 'a' });
  const newest = forge.push('main', { 'news.txt': 'news' });
  repo.git('fetch', '--quiet', forge.remote.path, 'main');
  repo.git('push', '--quiet', 'origin', `${newest}:main`);
  await work.json('commit', '-m', 'feat: a');

  repo.git('merge', '--quiet', '--ff-only', newest);
  repo.commit({ 'private.txt': 'ours' }, 'feat: our own patch');
  repo.git('push', '--quiet', 'origin', 'main');
  const ours = (await repo.create('ours')).write({ 'b.txt': 'b' });
  for (const command of [
    ['commit', '-m', 'feat: b'],
    ['finish', '--yes'],
  ])
    expect(await ours.error(2, ...command)).toMatchObject({
      code: 'upstream_unclear',
      hint: expect.stringContaining('upstream: origin'),
    });
  box.settings({ workflow, upstream: 'upstream' });
  await commit('chosen');
  expect(forge.requests.map(({ branch }) => branch)).toEqual(['a', 'chosen']);
});

test('with the method push, work lands in the fork and never in its project', async () => {
  const { box, repo, forge, fork } = await cloneOfFork();
  box.settings({ workflow: { ship: { method: 'push' } } });
  const work = await repo.create('a');
  work.commit({ 'a.txt': 'a' }, 'feat: ours');
  await work.json('finish', '--yes');
  const subject = (folder) => folder.git('log', '-1', '--format=%s', 'main');
  expect({ fork: subject(fork), project: subject(forge.remote) }).toEqual({
    fork: 'feat: ours',
    project: 'chore: begin',
  });
});
