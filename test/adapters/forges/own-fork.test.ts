import { expect, test } from 'vitest';
import { connect, failure } from './connect.ts';

test("GitHub: an organisation's fork opens its pull request, which other forks' namesakes do not hide", async () => {
  const { server, repo, reconnect } = await connect('github');
  server.cloneFork(repo);
  server.push('patch-1', { 'a.txt': 'a' }, { fork: true });
  const { requests } = await reconnect();
  const open = () => requests.open({ branch: 'patch-1', base: 'main', title: 'fix: a', body: '' });
  const refuse = (message: string) =>
    server.fail(
      { status: 422, body: { message: 'Validation Failed', errors: [{ message }] } },
      { match: 'open' },
    );

  refuse('head is invalid');
  expect(await failure(open())).toMatchObject({
    code: 'forge_rejected',
    details: ['It was to be opened in acme/app, from test-contributor/app.'],
    hint: expect.stringContaining('the setting upstream'),
  });
  refuse("fork_collab Fork collab can't be granted by someone without permission");
  await open();
  expect(server.requests).toMatchObject([{ branch: 'patch-1', maintainersCanPush: false }]);

  for (let number = 2; number <= 12; number += 1)
    server.requests.push({ ...server.request(1), number, fork: null, state: 'closed' });
  expect((await requests.statuses(['patch-1'])).get('patch-1')).toMatchObject({ number: 1, state: 'open' });
});
