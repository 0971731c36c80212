import { describe, expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { connect, failure } from './connect.ts';

describe.for(FORGES)('%s', (type) => {
  test('each method makes its own history, once the forge knows that it can', async () => {
    const { forge, server } = await connect(type);
    const log = (format: string) => server.remote.git('log', '-1', `--format=${format}`, 'main');
    server.rules.mergeabilityDelay = 2;
    const message = { subject: 'feat: chosen', body: 'Why.' };
    for (const [method, parents, subject] of [
      ['squash', 1, 'feat: chosen'],
      ['merge', 2, 'feat: chosen'],
      ['rebase', 1, 'chore: change rebase'],
    ] as const) {
      server.rules.linearHistory = method === 'rebase';
      const { number, head } = server.addRequest({ branch: method });
      const merged = await forge.merging.merge(number, { head, method, message });
      expect(merged).toMatchObject({ state: 'merged', head, mergeCommit: log('%H') });
      expect(log('%P').split(' ')).toHaveLength(parents);
      expect(log('%s')).toEqual(subject);
      expect(server.remote.git('show', `main:${method}.txt`)).toBe(method);
      expect(await forge.merging.merge(number, { head, method })).toEqual(merged);
    }
    expect(server.count('merge')).toBe(3);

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

  test('only the checked commit is merged, however late the branch moves', async () => {
    const { forge, server } = await connect(type);
    // So that nothing but the pin stops the merge.
    server.rules.mergeabilityDelay = 0;
    const { head } = server.addRequest({ branch: 'a' });
    const { struck } = server.fail('429', { match: 'merge', resetInMs: 0 });
    void struck.then(() => server.push('a', { 'late.txt': 'late' }));
    expect((await failure(forge.merging.merge(1, { head, method: 'squash' }))).code).toBe('head_moved');
    expect(server.request(1).state).toEqual('open');
    expect(server.count('merge')).toEqual(2);

    server.merge(server.request(1));
    expect((await failure(forge.merging.merge(1, { head, method: 'squash' }))).code).toBe('head_moved');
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
