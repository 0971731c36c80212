import { expect, test } from 'vitest';
import { operationsOf } from '../../support/operations.ts';
import { Terminal } from '../../support/terminal.ts';
import { agentWorld, watchFamily } from '../remove/agent-world.ts';
import { claudeWorld, heldReply, soon } from '../send/fixtures.ts';
import { DO_THE_WORK, world } from '../start/fixtures.ts';

test('after the tmux server is killed, open --all resumes the real agent that was cut off, and it continues', async (context) => {
  const { box, repo, model, send, rest, timesRead } = await claudeWorld(context);
  const terminal = await Terminal.open(context, repo);
  const useServer = () => (box.env.TMUX = terminal.tmux('display', '-p', '#{socket_path},#{pid},0').trim());
  useServer();
  const working = heldReply();
  model.when(/Implement WT-1/, working.turn).when(/was cut off/, { text: 'Carrying on.' });
  await repo.json('start', 'add a greeting', '--no-plan', '--tmux');
  await working.asked;
  const living = await watchFamily(Number(box.env.TMUX.split(',')[1]));

  terminal.tmux('kill-server');
  await soon(() => expect(living()).toEqual([]));
  delete box.env.TMUX;
  terminal.tmux('-f', '/dev/null', 'new-session', '-d', 'sh');
  useServer();

  const { resumed } = await repo.json('open', '--all');
  expect(resumed).toHaveLength(1);
  expect(await rest('WT-1')).toMatchObject({ state: 'waiting', lastMessage: 'Carrying on.' });
  expect(['Implement WT-1', 'was cut off'].map(timesRead)).toEqual([1, 1]);
  expect((await repo.json('open', '--all')).resumed).toEqual([]);

  // A stop right after the receipt can come before the agent has saved the message.
  await send('WT-1', 'just before the stop');
  expect((await repo.json('stop', '--all')).stopped).toEqual(resumed);
  expect(terminal.tmux('list-windows').trim().split('\n')).toHaveLength(1);
  expect((await repo.json('open', '--all')).resumed).toEqual([]);
  expect((await send('WT-1', 'after the stop')).status).toBe('resumed');
  await rest('WT-1');
  expect(['just before the stop', 'after the stop'].map(timesRead)).toEqual([1, 1]);
  await repo.json('stop', 'WT-1');
});

test('open --all leaves out an agent that exited, and one whose window a person closed', async (context) => {
  const { repo, terminal, openWindow } = await agentWorld(context);
  const cutOff = async () => (await repo.json('open', '--all', '--dry-run')).steps.length;

  await (await openWindow()).leave();
  expect(await cutOff()).toBe(0);

  const closed = await openWindow();
  terminal.tmux('kill-window', '-t', closed.window);
  await soon(() => expect(closed.host()).toEqual([]));
  expect(await cutOff()).toBe(0);

  // A power cut leaves no record of the ending.
  const killed = await openWindow();
  for (const pid of killed.host()) process.kill(pid, 'SIGKILL');
  await soon(async () => expect(await cutOff()).toBe(1));
  expect((await repo.json('stop', 'a')).stopped).toEqual([]);
  expect(await cutOff()).toBe(0);
});

test('a stopped run is neither a failure nor verified, even if it is stopped while it starts', async (context) => {
  const { box, repo, implementer } = await world();
  box.settings({ workflow: { quality_gates: [`touch ${box.root.path}/verified`] } });
  implementer.does(`${DO_THE_WORK}; trap 'exit 0' TERM; sleep 600 & wait`);

  const started = repo.wtx('start', 'ENG-1', '--headless', '--yes', '--json');
  await soon(() => expect(implementer.runs).toHaveLength(1));
  expect((await repo.json('stop', 'ENG-1')).stopped).toHaveLength(1);
  const { exitCode, stdout } = await started;
  expect({ exitCode, code: JSON.parse(stdout).error.code }).toEqual({ exitCode: 4, code: 'agent_stopped' });

  const terminal = await Terminal.open(context, repo);
  expect(await terminal.run('wtx start ENG-1 --tmux && wtx stop ENG-1')).toBe(0);
  expect({
    agent: (await repo.json('status', 'ENG-1')).agent,
    windows: terminal.tmux('list-windows').trim().split('\n').length,
    verified: box.root.has('verified'),
    failed: operationsOf(repo).filter(({ status }) => status === 'failed'),
  }).toMatchObject({
    agent: { state: 'exited', reason: 'interrupted' },
    windows: 1,
    verified: false,
    failed: [],
  });
});

test("an agent's window is no operation: the log shows nothing running, and no failure when finish ends it", async (context) => {
  const { repo, implementer } = await world();
  implementer.does(
    `${DO_THE_WORK}; git add greet.js; git commit -qm 'feat: greet'; touch "$HOME/ready"; read -r line`,
  );
  const terminal = await Terminal.open(context, repo);
  await terminal.run('wtx start ENG-1 --tmux --yes');
  await soon(() => expect(repo.box.home.has('ready')).toBe(true));

  const { operations } = await repo.json('history', 'ENG-1');
  expect(operations.filter(({ status }: { status: string }) => status === 'running')).toEqual([]);

  await repo.json('finish', 'ENG-1', '--yes', '--end-agent');

  const starts = operationsOf(repo).filter(({ command }) => command === 'start');
  expect(starts.map(({ status }) => status)).toEqual(['done']);
});
