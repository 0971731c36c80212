import { expect, test } from 'vitest';
import { failure, type ConnectForge } from '../connect.ts';

export function mergingContract(connect: ConnectForge) {
  test('each method makes its own history, once the forge knows that it can', async (context) => {
    const { forge, server } = await connect(context);
    const log = (format: string) => server.remote.git('log', '-1', `--format=${format}`, 'main');
    if ('rules' in server) server.rules.mergeabilityDelay = 2;
    const message = { subject: 'feat: chosen', body: 'Why.' };
    for (const [method, parents, subject] of [
      ['squash', 1, 'feat: chosen'],
      ['merge', 2, 'feat: chosen'],
      ['rebase', 1, 'chore: change rebase'],
    ] as const) {
      if ('rules' in server) server.rules.linearHistory = method === 'rebase';
      const { number, head } = server.addRequest({ branch: method });
      const merged = await forge.merging.merge(number, { head, method, message });
      expect(merged).toMatchObject({ state: 'merged', head, mergeCommit: log('%H') });
      expect(log('%P').split(' ')).toHaveLength(parents);
      expect(log('%s')).toEqual(subject);
      expect(server.remote.git('show', `main:${method}.txt`)).toBe(method);
      expect(await forge.merging.merge(number, { head, method })).toEqual(merged);
    }
    expect(server.count('merge')).toBe(3);
  });

  test('only the checked commit is merged, however late the branch moves', async (context) => {
    const { forge, server } = await connect(context);
    // So that nothing but the pin stops the merge.
    if ('rules' in server) server.rules.mergeabilityDelay = 0;
    const { head } = server.addRequest({ branch: 'a' });
    const { struck } = server.fail('429', { match: 'merge', resetInMs: 0 });
    void struck.then(() => server.push('a', { 'late.txt': 'late' }));
    expect((await failure(forge.merging.merge(1, { head, method: 'squash' }))).code).toBe('head_moved');
    expect(server.request(1).state).toEqual('open');
    // Gitea is asked again while it checks the new commit for conflicts.
    if (server.type !== 'gitea') expect(server.count('merge')).toEqual(2);

    server.merge(server.request(1));
    expect((await failure(forge.merging.merge(1, { head, method: 'squash' }))).code).toBe('head_moved');
  });
}
