import { describe, expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { connect, failure } from './connect.ts';

describe.for(FORGES)('%s', (type) => {
  test('a method that the history does not allow is refused', async () => {
    const { forge, server } = await connect(type);
    server.rules.linearHistory = type === 'github';
    const { number, head } = server.addRequest({ branch: 'wrong-method' });
    const refusal = await failure(
      forge.merging.merge(number, { head, method: type === 'github' ? 'merge' : 'rebase' }),
    );
    expect(refusal).toMatchObject({
      code: 'not_mergeable',
      message: expect.stringMatching(/merge commits/i),
    });
  });

  test('what stands in the way is named, and no administrator goes past it', async () => {
    const { forge, server } = await connect(type);
    const request = server.addRequest({ branch: 'a', draft: true });
    const merge = () => failure(forge.merging.merge(1, { head: request.head, method: 'squash' }));
    Object.assign(server.rules, { admin: true, requiredApprovals: 1, mergeabilityDelay: 0 });
    expect((await merge()).data).toEqual({ readiness: 'draft' });
    request.draft = false;
    expect((await merge()).message).toContain('cannot be merged: it needs an approval');
    server.addReview(request, 'approved');
    expect((await forge.merging.readiness(1)).state).toBe('ready');

    server.rules.canMerge = false;
    expect(await merge()).toMatchObject({
      code: 'merge_forbidden',
      message: expect.stringContaining('not allowed to merge'),
    });
    server.rules.requireUpToDate = true;
    server.push('main', { 'other.txt': 'other' });
    expect((await merge()).data).toEqual({ readiness: 'behind' });
    server.push('main', { 'a.txt': 'clash' });
    expect((await merge()).data).toEqual({ readiness: 'conflicts' });
    expect(request.state).toEqual('open');
    expect(server.count('merge')).toEqual(1);
  });

  test.for([true, 'scheduled'] as const)('queued is not merged (queue: %s)', async (queue) => {
    const { forge, server } = await connect(type);
    Object.assign(server.rules, { queue, admin: true });
    const request = server.addRequest({ branch: 'a' });
    const merge = () => forge.merging.merge(1, { head: request.head, method: 'squash' });
    for (let times = 0; times < 2; times += 1)
      expect(await merge()).toMatchObject({ state: 'open', queued: true, mergeCommit: null });
    const mergeCommit = server.merge(request);
    expect(await merge()).toMatchObject({ state: 'merged', queued: false, mergeCommit });
    expect(server.count('merge')).toEqual(1);
    expect(request.bypassedRules).toEqual(false);
  });
});
