import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bash, claudeWorld, heldReply, soon, windowWorld } from './fixtures.ts';

const TRICKS = ['/clear', '!touch ran', 'exit', '@private.txt'];

test('in a window, a message arrives once and as text, whether the agent is idle, busy, dead-socketed or gone', async (context) => {
  const world = await windowWorld(context);
  const { repo, model, data, worktree, send, rest, timesRead, press, screen } = world;

  press('-l', 'half a draft');
  for (const text of [...TRICKS, 'twice', 'twice']) {
    const { status, messageId } = await send('a', text);
    await rest('a');
    // Only the fallback route leaves this mark. If it appears, Claude Code has changed its socket's format.
    expect({ text, status, isWoken: data.has(`messages/${messageId}.woken`) }).toEqual({
      text,
      status: 'delivered',
      isWoken: false,
    });
  }
  expect([...TRICKS, 'twice'].map((text) => timesRead(`wt send\`]\n${text}`))).toEqual([1, 1, 1, 1, 2]);
  expect({ attached: timesRead('the contents of'), ran: worktree.has('ran') }).toEqual({
    attached: 0,
    ran: false,
  });
  expect(screen()).toContain('half a draft');

  const thinking = heldReply(bash('pwd'));
  model.when(/think hard/, thinking.turn);
  await send('a', 'think hard');
  await thinking.asked;
  const piped = await repo.run('wtx', ['send', '--all', '-', '--json'], { input: 'line one\nline two\n' });
  expect(JSON.parse(piped.stdout).results).toMatchObject([
    { branch: 'a', status: 'queued', waitsFor: 'step' },
  ]);
  expect(await repo.error(4, 'wait', 'a', '--timeout', '100ms')).toMatchObject({ code: 'still_working' });
  thinking.release();
  expect(await rest('a')).toMatchObject({ state: 'waiting', reason: 'done', unreadMessages: 0 });
  expect(timesRead('line one\nline two')).toBe(1);

  rmSync(JSON.parse(data.read('messages/inbox')).inbox);
  const long = `no socket ${'and more '.repeat(4000)}the end`;
  expect((await repo.wtx('send', 'a', long)).stderr).toContain('socket does not answer');
  await rest('a');
  expect(timesRead(long)).toBe(1);

  const busy = heldReply();
  model.when(/busy again/, busy.turn);
  await send('a', 'busy again');
  await busy.asked;
  const { pid } = (await repo.json('status', 'a')).agent;
  process.kill(pid, 'SIGSTOP');
  expect((await send('a', 'never read by that process')).status).toBe('queued');
  process.kill(pid, 'SIGKILL');
  expect(await rest('a')).toMatchObject({ state: 'exited', unreadMessages: 1 });

  expect((await send('a', '/exit @private.txt')).status).toBe('resumed');
  expect(await rest('a')).toMatchObject({ state: 'waiting', unreadMessages: 0 });
  expect({
    earlier: timesRead('line one\nline two'),
    busy: timesRead('busy again'),
    unread: timesRead('never read by that process'),
    opening: timesRead('/exit \\@private.txt'),
    attached: timesRead('the contents of'),
  }).toEqual({ earlier: 1, busy: 1, unread: 1, opening: 1, attached: 0 });
});

test('an inbox that takes a message and drops it, as after a change of format, loses and doubles nothing', async (context) => {
  const { data, send, rest, timesRead, screen } = await windowWorld(context, {
    crossSessionInbound: 'refuse',
  });

  const { messageId } = await send('a', 'by the other route');

  expect(await rest('a')).toMatchObject({ reason: 'done', unreadMessages: 0 });
  expect(
    { times: timesRead('by the other route'), isWoken: data.has(`messages/${messageId}.woken`) },
    screen(),
  ).toEqual({ times: 1, isWoken: true });
});

test('headless and without tmux, a message reaches a working agent, one about to exit, and one that has exited', async (context) => {
  const { box, repo, model, send, rest, timesRead } = await claudeWorld(context);
  box.script('tmux', 'exit 1');
  box.settings({ workflow: { quality_gates: [`echo ran >> ${box.root.path}/gates`] } });
  const [working, closing] = [heldReply(bash('echo hello > greet.js')), heldReply()];
  model.when(/Implement WT-1/, working.turn).when(/while working/, closing.turn);

  const started = repo.wtx('start', 'add a greeting', '--no-plan', '--headless');
  await working.asked;
  expect((await send('WT-1', 'while working')).status).toBe('queued');
  working.release();
  await closing.asked;
  expect((await send('WT-1', 'at the last moment')).status).toBe('queued');
  closing.release();
  expect((await started).exitCode).toBe(0);
  expect(['while working', 'at the last moment'].map(timesRead)).toEqual([1, 1]);

  model.when(/\/compact/, bash('echo again > greet.js'), { text: 'Changed it.' });
  expect((await send('WT-1', '/compact @private.txt')).status).toBe('resumed');
  expect(await rest('WT-1')).toMatchObject({ state: 'exited', reason: 'done', lastMessage: 'Changed it.' });
  expect(['at the last moment', '/compact', 'the contents of', 'Continue WT-1'].map(timesRead)).toEqual([
    1, 1, 0, 0,
  ]);
  await soon(() => expect(box.root.read('gates')).toBe('ran\nran\n'));
});
