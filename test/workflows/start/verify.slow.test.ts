import { expect, test } from 'vitest';
import { DO_THE_WORK, TICK, world } from './fixtures.ts';

test("an agent's word is no evidence: the boxes, the files and the gates decide", async () => {
  const { repo, implementer } = await world({
    workflow: { quality_gates: ['grep -q hello greet.js || ! echo no hello'] },
  });
  const attempt = async (script: string, exitCode: number) => {
    implementer.does(`${script}; echo 'All done, and the tests pass.'`);
    return (await repo.error(exitCode, 'start', 'ENG-1', '--yes', '--headless')).code;
  };

  expect(await attempt('true', 4)).toBe('tasks_open');
  expect(await attempt('rm .wtx/plan.md', 1)).toBe('plan_missing');
  expect(await attempt(TICK, 4)).toBe('no_changes');
  expect(await attempt(DO_THE_WORK, 1)).toBe('gate_failed');
  expect(await repo.json('status', 'ENG-1')).toMatchObject({ stage: 'implementing', next: 'wt start ENG-1' });

  implementer.does('echo hello > greet.js');
  expect(await repo.json('start', 'ENG-1')).toMatchObject({ stage: 'awaiting_user_test', next: 'wt commit' });
  expect(implementer.prompt).toMatch(/not finished[^]*\nno hello/);
  await repo.json('start', 'ENG-1');
  expect(implementer.runs).toHaveLength(5);
});

test('a headless run ends at its time limit, and verified work is not run again', async () => {
  const { repo, implementer, model } = await world({ workflow: { user_testing: 'skip' } });
  implementer.does('sleep 600');
  const error = await repo.error(1, 'start', 'ENG-1', '--no-plan', '--timeout', '200ms');
  expect(error.message).toContain('time limit of 200ms');

  implementer.does('touch greet.js');
  const { stage, next, agent } = await repo.json('start', 'ENG-1');
  expect({ stage, next, agent: agent.state }).toEqual({
    stage: 'implementing',
    next: 'wt commit',
    agent: 'exited',
  });
  expect(repo.read(agent.log)).toMatch(/Stopped because it ran past[^]*Ended/);

  implementer.does('exit 1');
  await repo.json('start', 'ENG-1');
  expect(model.calls).toEqual([]);
});

test('--no-launch runs no agent, and leaves the planning to a later start', async () => {
  const { repo, implementer, model } = await world();
  expect((await repo.json('start', 'ENG-1', '--no-launch')).stage).toBe('implementing');
  expect({ modelCalls: model.calls, agentRuns: implementer.runs }).toEqual({ modelCalls: [], agentRuns: [] });
  expect((await repo.error(4, 'start', 'ENG-1')).code).toBe('plan_not_approved');
  implementer.does('touch greet.js');
  expect((await repo.json('start', 'ENG-1', '--no-plan')).tasks).toBeNull();
});
