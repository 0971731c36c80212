import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { board, jobsOf, SECRET, serve, TOKEN } from './board.ts';
import { REDIS_PASSWORD, startRedis } from './redis.ts';

const refusal = (http: number, code: string) => ({ http, error: { code } });

test('it does not start without a secret, a repository or a usable queue', async () => {
  const { box, repo } = await board();
  const env = { LINEAR_WEBHOOK_SECRET: ' ', WTX_DISPATCH_TOKEN: undefined };
  const { exitCode, stderr } = await repo.run('wtx', ['dispatch', 'serve', '--port', '0'], { env });
  expect({ exitCode, stderr }).toEqual({
    exitCode: 2,
    stderr: expect.stringContaining('does not listen without a secret'),
  });
  expect((await box.home.error(2, 'dispatch', 'serve', '--port', '0')).code).toBe('not_a_repository');
  expect((await repo.error(2, 'dispatch', 'worker')).code).toBe('queue_missing');
  const wrong = await repo.error(2, 'dispatch', 'status', '--queue', `:${REDIS_PASSWORD}@localhost`);
  expect({ code: wrong.code, showsPassword: JSON.stringify(wrong).includes(REDIS_PASSWORD) }).toEqual({
    code: 'bad_queue',
    showsPassword: false,
  });

  expect((await repo.json('dispatch', 'serve', '--dry-run')).webhookUrl).toBe(
    'http://127.0.0.1:4780/webhooks/linear',
  );
  expect(box.home.has('.local/state/wtx/dispatch')).toBe(false);
});

test('it does not start where every job would fail, and promises no moves that it cannot hear of', async () => {
  const { box, repo } = await board();
  const tryServing = () => repo.wtx('dispatch', 'serve', '--dry-run');
  delete box.env.LINEAR_API_KEY;
  expect((await tryServing()).stderr).toContain('Linear is not set up');
  delete box.env.LINEAR_WEBHOOK_SECRET;
  expect(await tryServing()).toMatchObject({
    exitCode: 0,
    stdout: expect.not.stringMatching(/tickets that enter/),
  });
  box.settings({
    agent: { use: 'plain', sandbox: 'required' },
    agents: { plain: { command: ['sh'], headless: ['sh'] } },
  });
  expect((await repo.error(3, 'dispatch', 'serve', '--dry-run')).code).toBe('sandbox_unavailable');
  box.settings({});
  box.env.WTX_AGENT_COMMAND = 'no-such-claude';
  expect((await repo.error(1, 'dispatch', 'serve', '--dry-run')).code).toBe('agent_missing');
});

test('a state or a team that the board lacks gets a warning', async () => {
  const { repo } = await board({ dispatch: { states: { build: 'Biuld' }, teams: ['app', 'OPZ'] } });
  const { exitCode, stderr } = await repo.wtx('dispatch', 'serve', '--dry-run');
  expect(exitCode).toBe(0);
  expect(stderr).toMatch(
    /dispatch.states names Biuld, which[^]*Build[^]*dispatch.teams names OPZ, which[^]*APP/,
  );
});

test('what is not from Linear, or not from a holder of the token, is refused and starts nothing', async () => {
  const { repo, move } = await board({ dispatch: { teams: ['app'] } });
  const server = await serve(repo);
  const { hostname, port } = new URL(server.facts.url);
  expect(hostname).toBe('127.0.0.1');
  expect((await repo.error(1, 'dispatch', 'serve', '--port', port)).code).toBe('cannot_listen');
  const event = move('APP-1', 'Plan');
  const overLimit = JSON.stringify({ ...event, webhookTimestamp: Date.now(), pad: 'x'.repeat(1024 * 1024) });
  const unannounced = { body: new Blob([overLimit]).stream(), duplex: 'half' } as const;

  for (const [reply, expected] of [
    [server.deliver(event, 'another secret'), refusal(401, 'bad_signature')],
    [server.post('/webhooks/linear', { body: JSON.stringify(event) }), refusal(401, 'bad_signature')],
    [
      server.deliver({ ...event, webhookTimestamp: Date.now() - 8.1 * 3_600_000 }),
      refusal(400, 'bad_timestamp'),
    ],
    [server.deliver({ ...event, webhookTimestamp: Date.now() + 600_000 }), refusal(400, 'bad_timestamp')],
    [server.deliver({ ...event, webhookTimestamp: undefined }), refusal(400, 'bad_timestamp')],
    [server.deliverText(overLimit), refusal(413, 'body_too_large')],
    [server.post('/webhooks/linear', unannounced), refusal(413, 'body_too_large')],
    [server.deliverText('{"cut'), refusal(400, 'bad_payload')],
    [server.deliver({ ...event, data: {} }), refusal(400, 'bad_payload')],
    [server.post('/webhooks/linear', { method: 'GET' }), refusal(405, 'method_not_allowed')],
    [server.post('/dispatch/plan/APP-1'), refusal(401, 'bad_token')],
    [server.ask('plan/APP-1', { authorization: `Bearer ${SECRET}` }), refusal(401, 'bad_token')],
    [server.ask('plan/--help'), refusal(400, 'invalid_ticket')],
    [server.ask('plan/ENG-1'), refusal(403, 'team_not_served')],
    [server.ask('finish/APP-1'), refusal(404, 'not_found')],
    [server.deliver({ ...event, type: 'Comment' }), { http: 200, status: 'ignored' }],
    [server.deliver({ ...event, action: 'remove' }), { http: 200, status: 'ignored' }],
    [server.deliver({ ...event, updatedFrom: { title: 'Old' } }), { http: 200, status: 'ignored' }],
    [
      server.deliver({ ...event, data: { ...event.data, identifier: '-C /' } }),
      { http: 200, status: 'ignored' },
    ],
    [server.deliver(move('APP-1', 'Done')), { http: 200, status: 'ignored' }],
  ] as const)
    expect(await reply).toMatchObject(expected);
  expect(await jobsOf(repo)).toEqual([]);

  // A client that never finishes its request holds up neither the others nor the end.
  const dawdler = connect(Number(port), hostname).on('error', () => undefined);
  dawdler.write('POST /webhooks/linear HTTP/1.1\r\nHost: localhost\r\n');
  expect(String((await once(dawdler, 'data'))[0])).toMatch(/^HTTP\/1.1 408/);
  expect((await server.stop('SIGTERM')).exitCode).toBe(0);
  expect(server.output()).not.toMatch(new RegExp(`${SECRET}|${TOKEN}`));
});

test('on Redis the server only stores jobs, says so when it cannot, and never shows the password', async (context) => {
  const { box, repo, move } = await board();
  const redis = await startRedis(context, box);
  const server = await serve(repo, '--queue', redis.url, '--verbose');
  const asked = await Promise.all([1, 2, 3].map(() => server.ask('build/app-1')));
  expect(asked.map(({ http }) => http).sort()).toEqual([200, 200, 202]);
  expect(new Set(asked.map(({ job }) => job)).size).toBe(1);

  box.env.WTX_DISPATCH_QUEUE = redis.url;
  const unfit = await repo.run('wtx', ['dispatch', 'worker', '--dry-run'], {
    env: { LINEAR_API_KEY: undefined },
  });
  expect({ exitCode: unfit.exitCode, stderr: unfit.stderr }).toEqual({
    exitCode: 1,
    stderr: expect.stringContaining('Linear is not set up'),
  });
  await repo.json('dispatch', 'cancel', 'APP-1');
  const keyed = await server.ask('plan/APP-1', { 'idempotency-key': 'run 7' });
  await repo.json('dispatch', 'cancel', keyed.job);
  expect(await server.ask('plan/APP-1', { 'idempotency-key': 'run 7' })).toMatchObject({
    status: 'duplicate',
  });
  await repo.json('dispatch', 'retry', 'APP-1');
  expect(await jobsOf(repo)).toEqual([
    'APP-1 build cancelled cancelled',
    'APP-1 plan cancelled cancelled',
    'APP-1 plan waiting',
  ]);
  const wrongPassword = await repo.error(
    1,
    'dispatch',
    'status',
    '--queue',
    redis.url.replace('made', 'not'),
  );
  expect(wrongPassword.message).toMatch(/WRONGPASS/);

  await redis.stop();
  expect(await server.deliver(move('APP-1', 'Plan'))).toMatchObject(refusal(503, 'not_stored'));
  const down = await repo.error(1, 'dispatch', 'status');
  expect(down.code).toBe('queue_unavailable');
  expect((await server.stop('SIGTERM')).exitCode).toBe(0);
  expect(server.output() + JSON.stringify(down)).not.toContain(REDIS_PASSWORD);
});
