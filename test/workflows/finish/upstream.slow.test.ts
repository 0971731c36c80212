import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ForgeServer } from '../../support/forge/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { subjects } from './support.ts';

/** `origin` is a fork, and the project on `upstream` has moved on since. */
function fork({ tracks = true, workflow = {} } = {}) {
  const box = new Sandbox();
  box.settings({ workflow });
  const repo = box.repo();
  const origin = box.remote(repo);
  const upstream = box.remote(repo, 'upstream');
  repo.git('branch', '--set-upstream-to', tracks ? 'upstream/main' : 'origin/main');
  box.root.git('clone', '--quiet', upstream.path, 'project');
  const project = box.root.at('project');
  project.commit({ u1: '' }, "feat: upstream's u1");
  project.git('push', '--quiet');
  return { repo, origin };
}

test.for([
  ['what main tracks', true, []],
  ['the remote named in --base', false, ['--base', 'upstream/main']],
] as const)('work starts from %s, and only its own commits are squashed', async ([, tracks, flags]) => {
  const { repo } = fork({ tracks });
  const work = await repo.create('a', ...flags);
  expect(work.has('u1')).toBe(true);
  await work.write({ 'a.txt': 'a' }).json('commit', '-m', 'fix: ours');
  const { worktrees } = await repo.json('list');
  expect(worktrees[1]).toMatchObject({ branch: 'a', ahead: 1, behind: 0 });
  await work.json('finish', '--yes');
  expect(subjects(repo)).toEqual(['fix: ours', "feat: upstream's u1", 'chore: begin']);
  expect(repo.git('show', '--format=', '--name-only')).toBe('a.txt');
});

test("push keeps upstream's commits apart from ours too", async () => {
  const { repo, origin } = fork({ workflow: { ship: { method: 'push' } } });
  const work = await repo.create('a');
  await work.write({ 'a.txt': 'a' }).json('commit', '-m', 'fix: ours');
  expect(await work.json('finish', '--yes')).toMatchObject({ pushed: true });
  expect(subjects(origin)).toEqual(['fix: ours', "feat: upstream's u1", 'chore: begin']);
});

test('a main that has diverged from what it tracks is refused, and the hint leads to a clean merge', async () => {
  const { repo } = fork();
  repo.commit({ 'local.txt': '' }, 'chore: only here');
  const work = await repo.create('a');
  work.commit({ 'a.txt': 'a' }, 'fix: ours');
  const error = await work.error(3, 'finish', '--yes');
  expect(error).toMatchObject({
    code: 'target_diverged',
    hint: expect.stringContaining('git pull --rebase upstream main'),
  });
  repo.git('pull', '--quiet', '--rebase', 'upstream', 'main');
  await work.json('finish', '--yes');
  expect(subjects(repo)).toEqual(['fix: ours', 'chore: only here', "feat: upstream's u1", 'chore: begin']);
});

test("a pull request into a fork's stale main is refused until that is updated", async () => {
  const { repo, origin } = fork();
  repo.git('remote', 'remove', 'origin');
  rmSync(origin.path, { recursive: true });
  const forge = await ForgeServer.start('github', repo);
  forge.rules.mergeabilityDelay = 0;
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  repo.git('branch', '--set-upstream-to', 'upstream/main');
  const work = await repo.create('a');
  work.commit({ 'a.txt': 'a' }, 'fix: ours');
  const error = await work.error(3, 'finish', '--yes');
  expect(error.code).toBe('target_behind');
  repo.git(...error.hint.match(/git (push .*)/)[1].split(' '));
  await work.json('finish', '--yes');
  expect(subjects(repo, 'origin/main')).toEqual(['fix: ours (#1)', "feat: upstream's u1", 'chore: begin']);
});

test('a local merge says that nothing was pushed, and how to name an unknown forge', async () => {
  const { repo, origin } = fork({ tracks: false });
  repo.git('config', `url.${origin.path}.insteadOf`, 'https://git.example.com/team/app.git');
  repo.git('remote', 'set-url', 'origin', 'https://git.example.com/team/app.git');
  const work = await repo.create('a');
  work.commit({ 'a.txt': 'a' });
  const { stdout, stderr } = await work.wtx('finish', '--yes', '--json');
  expect(JSON.parse(stdout)).toMatchObject({ merged: true, pushed: false });
  expect(stderr).toContain('nothing was pushed. To push it: git push origin main');
  expect(stderr).toContain('forges: {git.example.com: {type: github}}');
});

test.for([true, false])(
  'a shallow clone is deepened, or named (remote reachable: %s)',
  async (isReachable) => {
    const box = new Sandbox();
    const source = box.repo({}, 'source');
    source.git('switch', '--quiet', '--create', 'old');
    source.commit({ 'old.txt': '' }, 'feat: old');
    source.git('switch', '--quiet', 'main');
    for (const n of [1, 2, 3]) source.commit({ 'main.txt': `${n}` });
    box.root.git('clone', '--quiet', '--depth=1', '--no-single-branch', `file://${source.path}`, 'app');
    const repo = box.root.at('app');
    const work = await repo.create('old');
    if (isReachable) {
      await work.json('finish', '--yes');
      expect(repo.git('show', '--format=%s', '--name-only')).toBe('feat: old\n\nold.txt');
    } else {
      repo.git('remote', 'set-url', 'origin', `${source.path}-gone`);
      expect(await work.error(1, 'finish', '--yes')).toMatchObject({ code: 'shallow_clone' });
    }
  },
);

test('create says when a branch is merged already, or exists in spite of --base', async () => {
  const repo = new Sandbox().repo();
  repo.git('switch', '--quiet', '--create', 'old');
  repo.commit({ 'old.txt': 'old' });
  repo.git('switch', '--quiet', 'main');
  repo.git('branch', 'other');
  expect((await repo.wtx('create', 'other', '--base', 'old')).stderr).toContain(
    'does not start from --base old',
  );
  expect((await repo.wtx('create', 'new', '--base', 'old')).stderr).not.toContain('already');
  repo.commit({ 'old.txt': 'old' }, 'feat: the squash');
  for (const run of ['creates', 'reopens'])
    expect((await repo.wtx('create', 'old')).stderr, run).toContain('The work on old is merged already');
});
