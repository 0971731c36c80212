import { expect, test, vi, type TestContext } from 'vitest';
import { USER } from '../../support/forge/records.ts';
import { GiteaServer } from '../../support/gitea/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { finishUnmerged, manifest, subjects, versioning } from './support.ts';

async function onGitea(context: TestContext, protection: object, workflow: object = {}) {
  const box = new Sandbox();
  box.settings({ workflow });
  const repo = box.repo({ 'package.json': manifest('1.0.0') });
  const forge = await GiteaServer.start(context, repo);
  forge.protect(protection);
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  const work = repo.at((await repo.json('start', 'add a greeting', '--no-launch')).path);
  work.commit({ 'greet.js': 'hi\n' }, 'feat: greet');
  const ticketState = () => JSON.parse(repo.read('.git/wtx/tickets/WT-1.json')).state;
  return { repo, forge, work, ticketState };
}

test('auto-merge survives a lost reply, is turned off by a push, and cleanup completes the ticket', async (context) => {
  const { repo, forge, work, ticketState } = await onGitea(context, { required_approvals: 1 });
  const scheduling = () =>
    forge.api('GET', '/issues/1/timeline').flatMap(({ type }) => (/scheduled/.test(type) ? type : []));
  forge.fail('lost-reply', { match: 'merge' });
  for (const _ of ['first', 'again'])
    expect(await work.json('finish', '--auto'), _).toMatchObject({ awaiting: 'auto_merge' });
  await work.write({ 'more.js': 'more\n' }).json('commit', '-m', 'feat: more');
  expect(scheduling()).toEqual(['pull_scheduled_merge', 'pull_cancel_scheduled_merge']);

  await work.json('finish', '--auto');
  forge.addReview({ number: 1 }, 'approved');
  await vi.waitFor(() => expect(forge.request(1).state).toBe('merged'), { timeout: 60_000, interval: 250 });
  expect(await repo.json('cleanup', '--yes')).toMatchObject({ finished: [{ ticket: 'WT-1' }] });
  expect({ ticket: ticketState(), worktree: work.has(), subject: subjects(repo)[0] }).toEqual({
    ticket: 'Done',
    worktree: false,
    subject: 'feat: greet (WT-1) (#1)',
  });
});

test('an approval is kept when main has moved, and the rules are read first', async (context) => {
  const protection = { required_approvals: 1, dismiss_stale_approvals: true };
  const { repo, forge, work } = await onGitea(context, protection, {
    versioning,
    quality_gates: ['test -e greet.js'],
  });
  forge.api('PATCH', '', { has_pull_requests: true, allow_squash_merge: false });
  expect((await work.error(1, 'finish', '--yes')).hint).toMatch(/--merge merge$/);
  expect(forge.remote.branches()).toEqual(['main']);

  const finish = ['finish', '--yes', '--merge', 'merge'];
  expect((await work.error(1, ...finish, '--no-bump')).message).toContain('it needs an approval');
  const { head } = forge.request(1);
  forge.addReview({ number: 1 }, 'approved');
  forge.push('main', { 'b.txt': 'b' });
  expect(await work.error(3, ...finish)).toMatchObject({ code: 'answer_needed' });
  await work.json(...finish, '--no-bump');
  expect({ merged: repo.git('rev-parse', 'main^2'), b: repo.read('b.txt') }).toEqual({
    merged: head,
    b: 'b',
  });
});

test('without the right to merge it ends in review; with it, a hidden rule gets the branch updated', async (context) => {
  const onlyAdmin = { enable_merge_whitelist: true, merge_whitelist_usernames: [] };
  const { repo, forge, work } = await onGitea(context, { ...onlyAdmin, block_on_outdated_branch: true });
  expect(await finishUnmerged(work, '--yes')).toBe('maintainer');

  forge.protect({ enable_merge_whitelist: true, merge_whitelist_usernames: [USER] });
  forge.addReview({ number: 1 }, 'approved');
  forge.push('main', { 'b.txt': 'b' });
  const { steps } = await work.json('finish', '--yes', '--wait-for-approval');
  expect(steps.filter(({ name }) => name === 'bring_in').map(({ status }) => status)).toEqual([
    'skipped',
    'done',
  ]);
  expect(repo.read('greet.js')).toBe('hi\n');
});
