// The real Claude Code, on a scripted model.
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Terminal } from '../../support/terminal.ts';
import { bash, claudeWorld, heldReply, soon, windowWorld } from '../send/fixtures.ts';

test('its conversation resumes in the new folder and window, whether it was idle or working', async (context) => {
  const { repo, model, terminal, send, rest, timesRead } = await windowWorld(context, {
    permissions: { allow: ['Bash'] },
  });
  const windows = () =>
    terminal
      .tmux('list-windows', '-a', '-F', '#{window_name} #{pane_current_path}')
      .trim()
      .split('\n')
      .slice(1);
  const held = heldReply();
  model.when(/remember the walrus/, { text: 'Noted.' });
  model.when(/where are you/, bash('pwd > where.txt'), held.turn);
  model.when(/That interrupted you/, bash('pwd > where.txt'), { text: 'Continued.' });
  await send('a', 'remember the walrus');
  await rest('a');

  const b = repo.at((await repo.json('rename', 'a', 'b')).path);
  await soon(() => expect(windows()).toEqual([`b [done] ${b.path}`]));
  await send('b', 'where are you');
  await held.asked;
  expect({
    where: b.read('where.txt'),
    earlier: timesRead('remember the walrus'),
    told: timesRead('is now called b'),
  }).toEqual({
    where: `${b.path}\n`,
    earlier: 1,
    told: 1,
  });

  expect((await repo.error(3, 'rename', 'b', 'c', '--yes')).code).toBe('in_use');
  const c = repo.at((await repo.json('rename', 'b', 'c', '--end-agent')).path);
  held.release();
  await rest('c');
  expect({
    where: c.read('where.txt'),
    earlier: timesRead('remember the walrus'),
    later: timesRead('where are you'),
  }).toEqual({
    where: `${c.path}\n`,
    earlier: 1,
    later: 1,
  });
}, 240_000);

test('plain git loses no agent, and allows no second one', async (context) => {
  const { box, repo, model, send, rest } = await claudeWorld(context, { permissions: { allow: ['Bash'] } });
  const terminal = await Terminal.open(context, repo);
  box.env.TMUX = terminal.tmux('display', '-p', '#{socket_path},#{pid},0').trim();
  box.settings({ workflow: { user_testing: 'required' } });
  const { path, branch } = await repo.json('start', 'add a greeting', '--no-launch');
  const work = repo.at(path);
  model.when(/try to commit/, bash('date +%N >> work.txt'), bash('git commit --allow-empty -m sneaked'), {
    text: 'Tried.',
  });
  await work.json('open', '--claude', '--tmux');
  await rest(path);
  const checkpoints = async () => (await work.json('history', '.')).operations.length;

  // The gates at the end of a turn move it on.
  const stage = expect.stringMatching(/implementing|awaiting_user_test/);

  let [cost, seen] = [0, await checkpoints()];
  for (const move of [
    ['branch', '-m', 'renamed'],
    ['switch', '-c', 'switched'],
    ['switch', '--detach'],
  ]) {
    work.git(...move);
    const row = (await repo.json('list')).worktrees.find((each: { path: string }) => each.path === path);
    expect(row, move.join(' ')).toMatchObject({ stage, agent: { state: 'waiting' } });
    expect((await work.wtx('open', '--claude', '--tmux')).stderr).toContain('already running');
    expect((await send(path, 'try to commit')).status).toBe('delivered');
    await rest(path);
    expect(work.git('log', '--format=%s')).toBe('chore: begin');
    expect(model.calls.at(-1)?.toolResults).toContain('wt commit');
    await soon(async () => expect((await work.json('status')).costUsd).toBeGreaterThan(cost));
    expect(await checkpoints()).toBeGreaterThan(seen);
    [cost, seen] = [(await work.json('status')).costUsd, await checkpoints()];
  }
  for (const name of [branch, 'renamed'])
    expect((await repo.error(3, 'create', name)).code).toBe('agent_running');

  expect((await repo.json('stop', path)).stopped).toEqual([path]);
  work.git('switch', '--quiet', 'renamed');
  expect(await work.json('status')).toMatchObject({ stage, agent: { state: 'exited' } });
  expect(readdirSync(`${repo.path}/.git/wtx/branches`).map((name) => name.split('-')[0])).toEqual([
    'renamed',
  ]);
}, 240_000);

test('a headless agent is resumed headless, and cannot move its own folder', async (context) => {
  const { repo, model, rest, everythingRead } = await claudeWorld(context, {
    permissions: { allow: ['Bash'] },
  });
  // In a sandbox wtx cannot see the agent's process, and cannot move any folder.
  repo.box.settings({ agent: { sandbox: 'off' } });
  const held = heldReply();
  model.when(/That interrupted you/, bash('pwd > where.txt'), { text: 'Continued.' });
  model.when(/add a greeting/i, bash('wtx rename mine'), held.turn);
  const started = repo.wtx('start', 'add a greeting', '--no-plan', '--headless');
  await held.asked;
  expect(everythingRead()).toContain('An agent cannot move the folder that it runs in.');

  const work = repo.at((await repo.json('rename', 'WT-1', 'hello', '--end-agent')).path);
  held.release();
  await rest('hello');
  expect({ start: (await started).exitCode, where: work.read('where.txt') }).toEqual({
    start: 4,
    where: `${work.path}\n`,
  });
}, 240_000);
