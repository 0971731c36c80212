import { expect, test } from 'vitest';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

async function withBoard() {
  const box = new Sandbox();
  const linear = await LinearServer.start(box);
  linear.team('APP', { Build: 'started', Waiting: 'started' });
  return box.repo();
}

test("the flags take the board's own spelling, and refuse a state that it lacks or that starts a job", async () => {
  const repo = await withBoard();
  const setUp = ['config', 'setup', '--yes'];
  expect((await repo.error(2, ...setUp, '--failed-state', 'Broken')).code).toBe('unknown_state');
  expect((await repo.error(2, ...setUp, '--failed-state', 'build')).message).toContain('starts a job');
  expect((await repo.json(...setUp, '--needs-input-state', 'waiting')).added).toEqual({
    'workflow.base_branch': 'main',
    'ticket_states.needs_input': 'Waiting',
  });
});

test('in a terminal the states are chosen from the board', async (context) => {
  const repo = await withBoard();
  const terminal = await Terminal.withWt(context, repo);
  const answer = async (shown: RegExp, ...keys: string[]) => {
    await terminal.waitFor(shown);
    terminal.press(...keys);
  };
  const exitCode = terminal.start('wt config setup --base main --no-gates');
  await answer(/\(as now\)/, 'Enter');
  await answer(/Where do tickets live/, 'Enter');
  await answer(/Should wt dispatch move tickets/, 'y', 'Enter');
  await answer(/can be reviewed\?\s+❯ It stays/, 'Enter');
  await answer(/its job has failed\?\s+❯ It stays/, 'Enter');
  await answer(/wait for an answer\?\s+❯ It stays/, 'Up', 'Enter');
  await answer(/Add these/, 'Enter');
  expect(await exitCode()).toBe(0);
  expect(repo.read('.wtxrc.yaml')).toMatch(/ticket_states:\n +needs_input: Waiting\n$/);
});
