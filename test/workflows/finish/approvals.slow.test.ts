import { describe, expect, test } from 'vitest';
import { ForgeServer, FORGES, type ForgeType } from '../../support/forge/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { finishUnmerged, manifest, onForge, subjects, versioning } from './support.ts';

/** A pull request with the one approval that it needs, on a forge where a push dismisses that. */
async function approved(type: ForgeType, workflow: object = {}) {
  const scene = await onForge(type, workflow);
  Object.assign(scene.forge.rules, { requiredApprovals: 1, dismissApprovals: true });
  scene.work.git('push', '--quiet', 'origin', 'feat/a');
  const request = scene.forge.addRequest({ branch: 'feat/a' });
  scene.forge.addReview(request, 'approved');
  return { ...scene, request, head: request.head };
}

async function withTicket(type: ForgeType, workflow: object = {}, { fromFork = false } = {}) {
  const box = new Sandbox();
  box.settings({ workflow });
  const repo = box.repo({ 'package.json': manifest('1.0.0') });
  const forge = await ForgeServer.start(type, repo);
  forge.rules.mergeabilityDelay = 0;
  forge.ci = () => [{ name: 'test', state: 'passed' }];
  if (fromFork) forge.cloneFork(repo);
  const work = repo.at((await repo.json('start', 'add a greeting', '--no-launch')).path);
  work.commit({ 'greet.js': 'hi\n' }, 'feat: greet');
  const ticketState = () => JSON.parse(repo.read('.git/wtx/tickets/WT-1.json')).state;
  return { repo, forge, work, ticketState };
}

describe.for(FORGES)('%s', (type) => {
  test('an approved branch is not pushed to when main has moved, and the gates run on the merge', async () => {
    const { repo, work, forge, request, head } = await approved(type, {
      quality_gates: ['test ! -e broken.txt'],
    });
    forge.push('main', { 'broken.txt': 'x' });
    const refusal = await work.wtx('finish', '--yes');
    expect(refusal).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining('feat/a merged with main'),
    });

    forge.push('main', { 'broken.txt': null, 'b.txt': 'b' });
    expect(await work.json('finish', '--yes')).toMatchObject({ merged: true, awaiting: null });
    expect({ head: request.head, approvals: request.reviews.length }).toEqual({ head, approvals: 1 });
    expect({ a: repo.read('a.txt'), b: repo.read('b.txt') }).toEqual({ a: 'ours\n', b: 'b' });
  });

  test('a bump that costs the approval is asked about, and --yes is no answer', async () => {
    const { repo, work, request, head } = await approved(type, { versioning });
    expect(await work.error(3, 'finish', '--yes')).toMatchObject({
      code: 'answer_needed',
      hint: expect.stringContaining('--bump or --no-bump'),
    });
    expect({ pushed: request.head, local: work.git('rev-parse', 'HEAD') }).toEqual({
      pushed: head,
      local: head,
    });
    expect(await work.json('finish', '--yes', '--no-bump')).toMatchObject({ merged: true, version: null });
    expect(repo.read('package.json')).toBe(manifest('1.0.0'));
  });

  test('a branch that must be up to date is updated, and finish waits for the new approval', async () => {
    const { work, forge, request, head } = await approved(type, { versioning });
    Object.assign(forge.rules, { requireUpToDate: true, headLag: 3 });
    forge.push('main', { 'b.txt': 'b' });
    expect(await work.error(1, 'finish', '--yes', '--bump')).toMatchObject({
      code: 'not_mergeable',
      message: expect.stringContaining('it needs an approval'),
      hint: expect.stringMatching(/wt finish --wait-for-approval\n.*wt finish --auto$/),
    });
    expect(request.head).not.toBe(head);

    forge.rules.requireUpToDate = false;
    const bumped = request.head;
    // Only the wait asks for the reviews this often.
    const asksForReviews = /latestOpinionatedReviews|\/reviewers/;
    const { struck } = forge.fail('429', { match: asksForReviews, nth: 6, resetInMs: 0 });
    void struck.then(() => {
      forge.push('main', { 'c.txt': 'c' });
      forge.addReview(request, 'approved');
    });
    const result = await work.json('finish', '--yes', '--wait-for-approval');
    expect(result.steps.map(({ name }) => name)).toContain('approval');
    expect(result).toMatchObject({ merged: true, version: '1.1.0' });
    expect({ head: request.head, merges: forge.count('merge') }).toEqual({ head: bumped, merges: 1 });
  });

  test('--auto turns on auto-merge, a push turns it off, and cleanup completes the ticket', async () => {
    const { repo, work, forge, ticketState } = await withTicket(type, { versioning });
    forge.rules.requiredApprovals = 1;
    for (const _ of ['first', 'again'])
      expect(await work.json('finish', '--auto'), _).toMatchObject({
        merged: false,
        awaiting: 'auto_merge',
        cleanup: [],
      });
    expect(await finishUnmerged(work, '--yes'), 'a run that did not ask for it').toBe('auto_merge');
    const request = forge.request(1);
    expect({ merges: forge.count('merge'), state: request.state }).toEqual({ merges: 1, state: 'open' });

    await work.write({ 'more.js': 'more\n' }).json('commit', '-m', 'feat: more');
    expect(forge.request(1).autoMerge).toBeNull();
    await work.json('finish', '--auto');
    expect(await repo.json('cleanup', '--yes')).toMatchObject({ removed: [], finished: [] });

    forge.addReview(request, 'approved');
    expect(await repo.json('cleanup', '--yes')).toMatchObject({ finished: [{ ticket: 'WT-1' }] });
    expect({ ticket: ticketState(), worktree: work.has(), remote: forge.remote.branches() }).toEqual({
      ticket: 'Done',
      worktree: false,
      remote: ['main'],
    });
    expect(subjects(repo)[0]).toMatch(/^feat: greet \(WT-1\) \([#!]1\)$/);
    expect(request.body).toContain('Version: 1.1.0');
  });

  test('without the right to merge it ends in review, and a later finish completes the ticket', async () => {
    const { repo, work, forge, ticketState } = await withTicket(type, { versioning });
    Object.assign(forge.rules, { canMerge: false });
    forge.ci = () => [{ name: 'test', state: 'pending' }];
    const head = work.git('rev-parse', 'HEAD');
    forge.push('main', { 'b.txt': 'b' });
    const { exitCode, stdout } = await work.wtx('finish', '--yes');
    expect({ exitCode, stdout }).toEqual({
      exitCode: 4,
      stdout: expect.stringMatching(/is in review[^]*wt cleanup/),
    });
    expect({ head: forge.request(1).head, merges: forge.count('merge'), ticket: ticketState() }).toEqual({
      head,
      merges: 0,
      ticket: 'In Progress',
    });
    expect((await work.wtx('status')).stdout).not.toContain('has stopped');

    forge.merge(forge.request(1));
    expect(await work.json('finish', '--yes')).toMatchObject({ merged: true, alreadyMerged: true });
    expect({ ticket: ticketState(), branches: repo.branches() }).toEqual({
      ticket: 'Done',
      branches: ['main'],
    });
  });
});

test.for(FORGES)(
  '%s: from a fork it ends in review, and cleanup takes the branch once it is merged',
  async (type) => {
    const { repo, work, forge, ticketState } = await withTicket(type, {}, { fromFork: true });
    forge.rules.canMerge = false;
    expect(await finishUnmerged(work, '--yes')).toBe('maintainer');
    expect(await repo.json('cleanup', '--yes')).toMatchObject({ removed: [] });
    expect({ upstream: forge.remote.branches(), ticket: ticketState() }).toEqual({
      upstream: ['main'],
      ticket: 'In Progress',
    });

    forge.merge(forge.request(1));
    await repo.json('cleanup', '--yes');
    expect({ ticket: ticketState(), worktree: work.has() }).toEqual({ ticket: 'Done', worktree: false });
  },
);

test('a rule that shows only at the merge still gets the branch updated', async () => {
  const { work, forge, request } = await approved('github');
  Object.assign(forge.rules, { requireUpToDate: true, dismissApprovals: false });
  const tip = forge.push('main', { 'b.txt': 'b' });
  expect(await work.json('finish', '--yes')).toMatchObject({ merged: true });
  expect(forge.bare.contains(request.head, tip)).toBe(true);
});

test('auto-merge is turned off by --abort, and a commit that it merges unchecked is named', async () => {
  const { work, forge } = await onForge('github', { finish: { mode: 'auto', approval: 'auto_merge' } });
  forge.rules.requiredApprovals = 1;
  expect(await work.error(3, 'finish', '--manual')).toMatchObject({ code: 'answer_needed' });
  await work.json('finish');
  await work.json('finish', '--abort');
  expect(forge.request(1).autoMerge).toBeNull();

  await work.json('finish');
  forge.push('feat/a', { 'late.txt': 'late' });
  forge.addReview(forge.request(1), 'approved');
  expect((await work.json('finish')).warnings.join()).toContain('which finish did not check');
});

test('the second pull request that gets auto-merge with the same version is warned of', async () => {
  const { repo, work, forge } = await onForge('github', { versioning });
  forge.rules.requiredApprovals = 1;
  expect((await work.json('finish', '--auto')).warnings).toEqual([]);
  const second = await repo.create('feat/b');
  second.commit({ 'b.txt': 'b' }, 'feat: b');
  expect((await second.json('finish', '--auto')).warnings).toEqual([
    'feat/a has auto-merge on with the version 1.1.0 too, so both would land with it.',
  ]);
});

test("waiting needs no rule, and ends at its time limit or a request for changes, not at a passer-by's approval", async () => {
  const { box, work, forge } = await onForge('github', { finish: { approval_timeout: '1ms' } });
  work.git('push', '--quiet', 'origin', 'feat/a');
  forge.addReview(forge.addRequest({ branch: 'feat/a' }), 'approved', { author: 'test-passer-by' });
  expect(await work.error(4, 'finish', '--yes', '--wait-for-approval')).toMatchObject({
    code: 'approval_pending',
  });

  box.settings({ workflow: {} });
  const { struck } = forge.fail('429', { match: /mergeStateStatus/, nth: 2, resetInMs: 0 });
  void struck.then(() => {
    forge.addThread(forge.request(1), { body: 'Why?', path: 'a.txt' });
    forge.addReview(forge.request(1), 'changes_requested');
  });
  expect(await work.error(1, 'finish', '--yes', '--wait-for-approval')).toMatchObject({
    code: 'blocked',
    hint: expect.stringMatching(/wt fix 1$/),
  });
  expect(forge.count('merge')).toBe(0);
});

test("an app's token, whose right is unknown, ends in review when the merge is refused", async () => {
  const { work, forge } = await onForge('github');
  Object.assign(forge.rules, { isApp: true, canMerge: false });
  expect(await finishUnmerged(work, '--yes')).toBe('maintainer');
});
