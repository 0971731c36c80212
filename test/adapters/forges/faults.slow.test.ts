import { describe, expect, test, vi } from 'vitest';
import { hideSecrets } from '../../../src/system/secrets.ts';
import { FORGES } from '../../support/forge/server.ts';
import { connect, failure } from './connect.ts';

describe.for(FORGES)('%s', (type) => {
  test.for(['lost-reply', '502'] as const)('every write happens once through a %s', async (fault) => {
    const { forge, server } = await connect(type);
    const head = server.push('a', { 'a.txt': 'a\n' });
    const thread = async () => (await forge.threads.list(1)).find(({ place }) => place)!;
    const writes = {
      open: () => forge.requests.open({ branch: 'a', base: 'main', title: 'a', body: '' }),
      update: () => forge.requests.update(1, { title: 'b' }),
      comment: () => forge.threads.comment(1, { key: 'summary', body: 'text' }),
      thread: () =>
        forge.threads.start({ number: 1, head }, [
          { key: 'k', body: 'text', place: { path: 'a.txt', line: 1, side: 'new' } },
        ]),
      reply: async () => forge.threads.reply(1, await thread(), { key: 'k', body: 'text' }),
      resolve: async () => forge.threads.resolve(1, await thread()),
      approve: () => forge.reviews.approve(Object.assign(server.request(1), { author: 'test-author' })),
      issue: () => forge.issues.create({ key: 'k', title: 'a', body: 'text' }),
      merge: () => forge.merging.merge(1, { head, method: 'squash' }),
    };
    for (const [match, write] of Object.entries(writes) as [keyof typeof writes, () => Promise<unknown>][]) {
      server.fail(fault, { match, when: 'after' });
      await write();
      expect(server.count(match), match).toBe(1);
    }
    expect(server.requests).toMatchObject([
      { title: 'b', state: 'merged', threads: [{ place: null }, { resolved: true, comments: [{}, {}] }] },
    ]);
  });

  test('a write that left no result is reported, not sent again', async () => {
    const { forge, server } = await connect(type);
    server.addRequest({ branch: 'a' });
    server.fail('502', { match: 'comment' });
    server.fail('down', { match: 'issue' });
    const errors = await Promise.all([
      failure(forge.threads.comment(1, { key: 'k', body: 'text' })),
      failure(forge.issues.create({ key: 'k', title: 'a', body: 'text' })),
    ]);
    expect(errors).toMatchObject([
      { code: 'forge_unavailable', message: expect.stringContaining('HTTP 502') },
      { code: 'network_failed', message: expect.stringContaining('the connection was lost') },
    ]);
    expect(server.count('write')).toBe(2);
  });

  test('a read is tried again, and a rate limit waited for, within bounds', async () => {
    const { forge, server } = await connect(type);
    const request = server.addRequest({ branch: 'a' });
    server.fail('down');
    server.fail('rate-limit', { nth: 2, resetInMs: 1 });
    expect((await forge.requests.get(1)).branch).toBe('a');

    server.fail('rate-limit', { match: 'update' });
    const limited = await failure(forge.requests.close(1));
    expect(limited.code).toEqual('forge_rate_limited');
    expect(request.state).toEqual('open');
    expect(Date.parse(limited.data.retryAt) - Date.now()).toBeGreaterThan(3_000_000);

    for (const [fault, code] of [
      ['429', 'forge_rate_limited'],
      ['502', 'forge_unavailable'],
    ] as const) {
      const before = server.count();
      server.fail(fault, { times: Infinity, resetInMs: 0 });
      expect((await failure(forge.requests.get(1))).code).toEqual(code);
      expect(server.count() - before).toEqual(4);
      server.heal();
    }
  });

  test('an unknown request is named as such by every facet', async () => {
    const { forge } = await connect(type);
    const calls = [
      forge.requests.get(9),
      forge.merging.readiness(9),
      forge.threads.list(9),
      forge.reviews.list(9),
      forge.issues.closedBy(9),
    ];
    for (const error of await Promise.all(calls.map(failure)))
      expect(error).toMatchObject({
        code: 'request_not_found',
        message: expect.stringMatching(/has no (pull request #|merge request !)9/),
      });
  });

  test('the token comes from the environment, then from gh or glab', async () => {
    const { forge, server, box, reconnect } = await connect(type);
    const [variable, program] = type === 'github' ? ['GH_TOKEN', 'gh'] : ['GITLAB_TOKEN', 'glab'];
    expect(await forge.identify()).toEqual({ user: 'test-user', tokenSource: variable });

    vi.stubEnv(variable, '');
    box.script(program, 'exit 0');
    expect(await failure(reconnect())).toMatchObject({
      code: 'forge_token_missing',
      hint: expect.stringContaining(`${program} auth login`),
    });
    box.script(program, `case "$*" in *" ${server.host}") echo ${server.token};; esac`);
    expect((await (await reconnect()).identify()).tokenSource).toBe(program);
    expect(hideSecrets(server.token)).toBe('***');

    vi.stubEnv(variable, 'a-wrong-token');
    expect((await failure((await reconnect()).requests.get(1))).code).toBe('forge_token_rejected');
  });

  test('the token follows no redirect and no page link to another origin', async () => {
    const { forge, server } = await connect(type);
    const request = server.addRequest({ branch: 'a' });
    const elsewhere = `${server.storageOrigin}/1`;
    server.fail({ status: 307, body: '', headers: { location: elsewhere } });
    expect((await failure(forge.requests.get(1))).message).toContain('will not send the token');
    server.fail(
      { status: 200, body: [], headers: { link: `<${elsewhere}>; rel="next"` } },
      { match: /\/(files|diffs)\?/ },
    );
    const posts = [{ key: 'k', body: 'text', place: { path: 'a.txt', line: 1, side: 'new' as const } }];
    expect((await failure(forge.threads.start(request, posts))).message).toContain('will not send the token');
    expect(server.calls.filter(({ url }) => url.origin !== server.origin)).toEqual([]);
  });
});
