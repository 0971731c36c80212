// The real Codex, for a user who has not yet reviewed wtx's hooks.
import { expect, test } from 'vitest';
import { CODEX_CONFIG } from '../../../support/codex/home.ts';
import { run } from '../../../workflows/review/support.ts';
import { bash, soon } from '../../../workflows/send/fixtures.ts';
import { TICK } from '../../../workflows/start/fixtures.ts';
import { agentWorld, agentWorldWithTmux, IMPLEMENTER, START, write } from '../contract/world.ts';

const NO_GUARD = /Until you trust wtx's hooks in Codex, it has no commit guard/;
const COMMIT = bash('git add -A && git commit -m sneaked');

test('a headless run says that the guard is off, cannot commit, and is still counted and resumed', async (context) => {
  const { box, repo, model, status, send, rest, everythingRead, timesRead } = await agentWorld(
    context,
    'codex',
    {
      trustsHooks: false,
    },
  );
  const config = box.home.read(CODEX_CONFIG);
  model.when(IMPLEMENTER, write('greet.js', 'hello\n'), COMMIT, bash(TICK));

  const started = await run(repo, ...START, '--headless');
  expect(started, started.stderr).toMatchObject({ exitCode: 0, tasks: { done: 2 } });
  expect(started.stderr).toMatch(NO_GUARD);
  expect(everythingRead()).toMatch(/Read-only file system|Operation not permitted/);
  expect((await repo.wtx('doctor')).stdout.replace(/\s+/g, ' ')).toMatch(NO_GUARD);

  for (const text of ['Greet in French', 'Greet in Welsh']) {
    await send(text);
    await soon(() => expect(everythingRead()).toContain(text));
    await rest();
  }
  expect({
    read: ['Implement WT-1 in', 'Greet in French', 'Greet in Welsh'].map(timesRead),
    tokens: (await status()).tokens.output,
    commits: repo.at(started.path).git('rev-list', '--count', 'main..'),
    config: box.home.read(CODEX_CONFIG),
  }).toEqual({ read: [1, 1, 1], tokens: 100 * model.calls.length, commits: '0', config });
});

test('Codex asks in its window: without trust wtx follows the transcript, and with it the guard holds', async (context) => {
  const world = await agentWorldWithTmux(context, 'codex', { trustsHooks: false });
  const { repo, model, status, send, press, screen, everythingRead } = world;
  const expectAgent = (fields: object) =>
    soon(async () => expect((await status()).agent, screen()).toMatchObject(fields));
  const choose = async (...keys: string[]) => {
    await soon(() => expect(screen()).toContain('Hooks need review'));
    await expectAgent({ state: 'waiting', reason: 'question' });
    press(...keys, 'Enter');
  };
  model.when(IMPLEMENTER, { text: 'Nobody watches me.' });

  const started = await run(repo, ...START, '--tmux');
  expect(started.stderr).toMatch(NO_GUARD);
  await choose('Down', 'Down');
  await expectAgent({ reason: 'done', lastMessage: 'Nobody watches me.' });
  await expectAgent({ lacks: ['commitGuard', 'turnCheckpoints', 'cost'] });
  model.when(/one more/, { text: 'Here it is.' });
  expect((await send('one more')).status).toBe('delivered');
  await expectAgent({ reason: 'done', lastMessage: 'Here it is.' });
  await repo.json('stop', 'WT-1');

  model.when(/commit it/, COMMIT, { text: 'I may not.' });
  await send('commit it');
  await choose('Down');
  await expectAgent({ reason: 'done', lastMessage: 'I may not.', lacks: ['cost'] });
  expect(everythingRead()).toMatch(/Implement WT-1 in[^]*one more[^]*wtx? commit/);
  await repo.json('stop', 'WT-1');
  expect((await repo.wtx('doctor')).stdout).not.toContain('Until you trust');
});
