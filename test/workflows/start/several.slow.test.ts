import { expect, test, vi } from 'vitest';
import { Terminal } from '../../support/terminal.ts';
import { DO_THE_WORK, world } from './fixtures.ts';

test('a chain commits tickets in order across repositories, and goes on after a stop', async () => {
  const { box, repo, linear, model, implementer } = await world();
  const api = box.repo({}, 'api');
  box.settings({
    teams: [{ prefix: ['OPS'], directory: api.path }],
    workflow: { quality_gates: ['test -s greet.js'], review: { max_level: 'NONE', simplify: false } },
  });
  linear.addTicket('OPS-1');
  linear.addTicket('ENG-2', { state: 'Done' });
  linear.addTicket('ENG-3');
  const chain = ['start', 'ENG-1', 'OPS-1', 'ENG-2', 'ENG-3', '--chain'];
  model.when(/commit message/i, { answer: { type: 'feat', summary: 'greet' } });

  implementer.does(`${DO_THE_WORK}; [ "$WT_TICKET" != OPS-1 ] || : > greet.js`);
  const stopped = await repo.wtx(...chain, '--yes');
  expect(stopped.exitCode).toBe(1);
  expect(stopped.stderr).toMatch(
    /ENG-1: committed\s+OPS-1: implementing \(gate_failed\)[^]*ENG-3: not started/,
  );

  implementer.does(DO_THE_WORK);
  expect((await repo.error(4, ...chain)).code).toBe('awaiting_user_test');
  const { tickets } = await repo.json(...chain, '--yes');

  expect(implementer.runs).toEqual(['ENG-1', 'OPS-1', 'OPS-1', 'ENG-3']);
  expect(tickets.map(({ stage }) => stage)).toEqual(['committed', 'committed', null, 'committed']);
  expect(api.git('show', `${tickets[1].branch}:greet.js`)).toBe('OPS-1');
  expect(repo.git('rev-list', '--count', `main..${tickets[0].branch}`)).toBe('1');
  expect(linear.ticket('ENG-2').state).toBe('Done');
});

test('a chain with --stack starts each branch from the one before, also after a stop', async () => {
  const workflow = { user_testing: 'skip', review: { max_level: 'NONE', simplify: false } };
  const { repo, linear, model, implementer } = await world({ workflow });
  linear.addTicket('ENG-2', { state: 'Canceled' });
  linear.addTicket('ENG-3');
  model.when(/commit message/i, { answer: { type: 'feat', summary: 'greet' } });
  const chain = ['start', 'ENG-1', 'ENG-2', 'ENG-3', '--chain', '--stack', '--yes'];
  expect((await repo.wtx(...chain, '--dry-run')).stderr).toContain('would start from test/eng-1-');

  implementer.does(`[ "$WT_TICKET" = ENG-1 ] || exit 7; ${DO_THE_WORK}`);
  expect((await repo.wtx(...chain)).exitCode).toBe(1);
  implementer.does(DO_THE_WORK);
  const [first, , last] = (await repo.json(...chain)).tickets;

  expect(repo.git('rev-parse', `${last.branch}^`)).toBe(repo.git('rev-parse', first.branch));
  const { worktrees } = await repo.json('list');
  expect(worktrees.find(({ branch }) => branch === last.branch).parent).toBe(first.branch);
});

test("several headless agents run at once, and one's failure stops no other", async () => {
  const { box, repo, linear, implementer } = await world();
  linear.addTicket('ENG-2');
  const bothRunning = `until [ "$(grep -c . ${box.root.path}/runs)" = 2 ]; do sleep 0.1; done`;
  implementer.does(`${bothRunning}; [ "$WT_TICKET" = ENG-2 ] || exit 7; ${DO_THE_WORK}`);

  const result = await repo.wtx('start', 'ENG-1', 'ENG-2', '--yes', '--json');

  expect(result.exitCode).toBe(1);
  expect(JSON.parse(result.stdout).tickets).toMatchObject([
    { ticket: 'ENG-1', stage: 'implementing', error: { code: 'agent_failed' } },
    { ticket: 'ENG-2', stage: 'awaiting_user_test', error: null },
  ]);
});

test('in a terminal each ticket gets a tmux window, a rerun makes no twin, and the window verifies', async (context) => {
  const { box, repo, linear, implementer } = await world();
  linear.addTicket('ENG-2');
  implementer.does(`until [ -e ${box.root.path}/go ]; do sleep 0.1; done; ${DO_THE_WORK}`);
  const terminal = await Terminal.open(context, repo);
  const windows = () =>
    terminal.tmux('list-windows', '-F', '#{window_id} #{s/ .*//:window_name}').trim().split('\n').slice(1);

  expect(await terminal.run('wtx start ENG-1 ENG-2 --yes')).toBe(0);
  expect(await terminal.run('wtx start ENG-1 --tmux')).toBe(0);
  expect((await repo.error(4, 'start', 'ENG-1', '--headless')).code).toBe('agent_running');

  const { agent } = await repo.json('status', 'ENG-2');
  expect(windows()).toEqual([expect.stringMatching(/ ENG-1$/), `${agent.window.id} ENG-2`]);
  expect(terminal.tmux('list-panes', '-a', '-F', '#{pane_start_command}')).not.toMatch(/greeting/i);

  box.root.write({ go: '' });
  for (const window of windows().map((line) => line.split(' ')[0])) {
    const screen = () => terminal.tmux('capture-pane', '-p', '-t', window);
    await vi.waitFor(() => expect(screen()).toContain('Next: wt commit'), { timeout: 60_000, interval: 100 });
  }
  expect(await repo.json('status', 'ENG-1')).toMatchObject({
    stage: 'awaiting_user_test',
    agent: { state: 'exited' },
  });
  expect(implementer.runs.sort()).toEqual(['ENG-1', 'ENG-2']);
});
