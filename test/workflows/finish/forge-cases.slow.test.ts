import { describe, expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { onForge, statuses, subjects, versioning } from './support.ts';

describe.for(FORGES)('%s', (type) => {
  test('a request is finished by its number with no local branch', async () => {
    const { repo, forge } = await onForge(type, { versioning, quality_gates: ['test -e b.txt'] });
    forge.addRequest({ branch: 'fix/b', files: { 'b.txt': 'b' }, draft: true });
    expect(await repo.error(3, 'finish', '1', '--yes')).toMatchObject({ code: 'draft' });
    expect(await repo.json('finish', '1', '--yes', '--ready')).toMatchObject({ version: '1.0.1' });
    expect(repo.read('b.txt')).toBe('b');
    expect(repo.branches()).toEqual(['feat/a', 'main']);
  });

  test("a fork's code is merged without running it, and a local branch of its name is not touched", async () => {
    const { box, repo, work, forge } = await onForge(type, { quality_gates: ['touch "$HOME/ran"; false'] });
    forge.addRequest({ branch: 'feat/a', fork: true, files: { 'b.txt': 'b' } });
    const { warnings } = await repo.json('finish', '1', '--yes');
    expect(warnings.join()).toContain('gates did not run');
    expect(box.home.has('ran')).toBe(false);
    expect(repo.read('b.txt')).toBe('b');
    expect(work.read('a.txt')).toBe('ours\n');

    forge.addRequest({ branch: 'other', fork: true });
    expect(await repo.error(1, 'finish', '2', '--yes', '--trust')).toMatchObject({ code: 'gate_failed' });
  });

  test('faults name their cause, and cause no second request or merge', async () => {
    const { repo, work, forge } = await onForge(type);
    const noToken = await work.run('wtx', ['finish', '--yes'], { env: { GH_TOKEN: '', GITLAB_TOKEN: '' } });
    expect(noToken.exitCode).toEqual(expect.toBeOneOf([1, 2]));
    expect(noToken.stderr).toEqual(expect.stringContaining('token'));
    expect((await work.wtx('finish', '99', '--yes', '--json')).stdout).toContain('request_not_found');
    expect(await work.error(3, 'finish')).toMatchObject({ code: 'answer_needed' });
    expect(forge.remote.branches()).toEqual(['main']);

    forge.fail('lost-reply', { match: 'open' });
    forge.fail({ status: 403, body: { message: 'The token may only read' } }, { match: 'merge' });
    expect(await work.error(1, 'finish', '--yes')).toMatchObject({ code: 'merge_forbidden' });
    forge.fail('rate-limit', { match: 'merge' });
    expect(await work.error(1, 'finish', '--yes')).toMatchObject({ code: 'forge_rate_limited' });
    forge.fail('502', { match: 'merge', when: 'after' });
    await work.json('finish', '--yes');
    expect(forge.requests.length).toBe(1);
    expect(subjects(repo).length).toBe(2);
  });
});

test('commits made after the request was merged are kept, and --again gives them their own', async () => {
  const { box, repo, work, forge } = await onForge('github');
  box.settings({ hooks: { post_finish: ['echo ran >> "$HOME/hooked"'] } });
  work.git('push', '--quiet', 'origin', 'feat/a');
  forge.rules.deleteBranchOnMerge = true;
  forge.merge(forge.addRequest({ branch: 'feat/a' }));
  const later = work.commit({ 'later.txt': 'l' }, 'fix: later');

  for (const _ of ['first', 'again']) {
    expect(statuses(await work.json('finish', '--yes')), _).toMatchObject({
      worktree: 'skipped',
      branch: 'skipped',
    });
    expect(work.git('rev-parse', 'HEAD')).toEqual(later);
    expect(forge.requests.length).toBe(1);
  }
  expect(box.home.read('hooked')).toBe('ran\n');
  await work.json('finish', '--yes', '--again');
  expect(forge.request(2).title).toBe('fix: later');
  expect(repo.read('later.txt')).toBe('l');
  expect(work.has()).toBe(false);
});

test('a stacked branch is opened on its parent, and no other commit than the checked one is merged', async () => {
  const { work, forge } = await onForge('github');
  work.git('push', '--quiet', 'origin', 'feat/a');
  const child = await work.create('feat/b', '--base', 'feat/a');
  child.commit({ 'b.txt': 'b' }, 'feat: b');
  let pushed;
  forge.ci = () => ((pushed ??= forge.push('feat/b', { 'c.txt': 'c' })), [{ name: 'test', state: 'passed' }]);
  expect(await child.error(1, 'finish', '--yes')).toMatchObject({ code: 'head_moved' });
  expect(forge.request(1)).toMatchObject({ state: 'open', base: 'feat/a', title: 'feat: b' });
});

test("in the worktree of a fork's request, it merges that request and pushes nothing", async () => {
  const { repo, forge } = await onForge('github');
  forge.addRequest({ branch: 'theirs', fork: true });
  const work = repo.at((await repo.json('pr', '1')).path);
  expect(statuses(await work.json('finish', '--yes'))).toMatchObject({ worktree: 'done', branch: 'done' });
  expect(forge.request(1).state).toBe('merged');
  expect(forge.remote.branches()).toEqual(['main']);
  expect(work.has()).toBe(false);
});
