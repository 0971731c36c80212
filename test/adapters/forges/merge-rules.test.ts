import { describe, expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { connect, failure } from './connect.ts';

describe.for(FORGES)('%s', (type) => {
  test('auto-merge is turned on once, only for the checked commit, and merges on approval', async () => {
    const { forge, server } = await connect(type);
    Object.assign(server.rules, { requiredApprovals: 1, mergeabilityDelay: 0 });
    const request = server.addRequest({ branch: 'a' });
    const order = {
      head: request.head,
      method: 'squash',
      message: { subject: 'feat: chosen', body: '' },
    } as const;

    server.fail('lost-reply', { match: 'merge' });
    for (let times = 0; times < 2; times += 1) await forge.merging.enableAutoMerge!(1, order);
    expect(server.count('merge')).toBe(1);
    expect(await forge.merging.readiness(1)).toMatchObject({ needsApproval: true, hasAutoMerge: true });

    for (let times = 0; times < 2; times += 1) await forge.merging.disableAutoMerge!(1);
    expect({ autoMerge: request.autoMerge, writes: server.count('write') }).toEqual({
      autoMerge: null,
      writes: 2,
    });

    const { struck } = server.fail('429', { match: 'merge', resetInMs: 0 });
    void struck.then(() => server.push('a', { 'late.txt': 'late' }));
    expect((await failure(forge.merging.enableAutoMerge!(1, order))).code).toBe('head_moved');

    await forge.merging.enableAutoMerge!(1, { ...order, head: request.head });
    server.addReview(request, 'approved');
    expect(server.remote.git('log', '-1', '--format=%s', 'main')).toBe('feat: chosen');
  });
});

test("GitHub's rules are read from a ruleset or a classic rule, and what is hidden stays unknown", async () => {
  const { forge, server } = await connect('github');
  const rules = () => forge.merging.rules!('main');
  expect(await rules()).toMatchObject({ mayMerge: true, mustBeUpToDate: false, requiresApproval: false });

  Object.assign(server.rules, {
    requiredApprovals: 1,
    dismissApprovals: true,
    requireUpToDate: true,
    linearHistory: true,
  });
  const strict = {
    requiresApproval: true,
    pushDismissesApprovals: true,
    mustBeUpToDate: true,
    methods: ['squash', 'rebase'],
  };
  expect(await rules()).toMatchObject({ ...strict, pushDismissesApprovals: null, mustBeUpToDate: null });
  server.rules.admin = true;
  expect(await rules()).toMatchObject(strict);
  Object.assign(server.rules, { admin: false, protection: 'ruleset', isApp: true });
  expect(await rules()).toMatchObject({ ...strict, mayMerge: null });

  server.fail({ status: 403, body: { message: 'Upgrade to GitHub Pro' } }, { match: /rules\/branches/ });
  expect(await rules()).toMatchObject({ requiresApproval: false });
});

test.for(['classic', 'ruleset'] as const)('GitHub: the %s rule that blocks is named', async (protection) => {
  const { forge, server } = await connect('github');
  const request = server.addRequest({ branch: 'a' });
  const reason = async () => (await forge.merging.readiness(1)).reason;
  Object.assign(server.rules, {
    protection,
    requiredApprovals: 2,
    requiredChecks: ['cla'],
    requireResolvedThreads: true,
  });
  server.addReview(request, 'approved');
  const thread = server.addThread(request, { body: 'Why?', path: 'a.txt' });
  expect(await reason()).toBe(
    'it needs 2 approvals and has 1, and the required check "cla" has not passed yet, and it has 1 unresolved thread',
  );
  const refusal = await failure(forge.merging.merge(1, { head: request.head, method: 'squash' }));
  expect(refusal.hint).toMatch(/wt fix 1$/);

  server.addReview(request, 'approved', { author: 'test-second' });
  thread.resolved = true;
  server.ci = () => [{ name: 'cla', state: 'failed', external: true }];
  expect(await reason()).toBe('the required check "cla" has failed');

  server.ci = () => [{ name: 'cla', state: 'passed', external: true }];
  server.rules.unmetRules = ['required_signatures'];
  expect(await reason()).toBe('this rule of main is not met: required signatures');
});

test("GitHub's own stacks are merged and queued by merge-async, from the bottom only", async () => {
  const { forge, server } = await connect('github');
  server.rules.mergeabilityDelay = 0;
  const [bottom, top] = [server.addRequest({ branch: 'a' }), server.addRequest({ branch: 'b', base: 'a' })];
  for (const request of [bottom, top]) request.stackedOnto = 'main';
  const merge = ({ number, head }: typeof top) => forge.merging.merge(number, { head, method: 'squash' });
  expect(await forge.merging.rules!('a', 2)).toMatchObject({ mergesAlong: 'a', allowsAutoMerge: false });
  expect((await failure(merge(top))).message).toContain('would also merge a');

  server.rules.methods = ['merge'];
  expect((await failure(merge(bottom))).message).toContain('squash merges are not allowed');
  server.rules.methods = ['squash'];
  server.fail('lost-reply', { match: 'merge' });
  expect(await merge(bottom)).toMatchObject({ state: 'merged' });
  expect(server.count('merge')).toBe(2);

  top.base = 'main';
  server.rules.queue = true;
  server.fail({ status: 400, body: {} }, { match: /merge-async\/uuid/ });
  await failure(merge(top));
  expect(await merge(top)).toMatchObject({ state: 'open', queued: true });
  expect(server.count('merge')).toBe(3);
});
