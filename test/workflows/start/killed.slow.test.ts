import { expect, test } from 'vitest';
import { sweep } from '../../support/kill.ts';
import { ticketsIn } from '../../sweeps/world.ts';
import { world } from './fixtures.ts';

const START = ['start', 'add a farewell', '--yes'];

async function expectRerunToFinish({ repo, linear, model, implementer }: Awaited<ReturnType<typeof world>>) {
  expect(await repo.json(...START)).toMatchObject({ ticket: 'ENG-2', stage: 'awaiting_user_test' });
  expect(linear.issues).toHaveLength(2);
  expect(linear.ticket('ENG-2')).toMatchObject({ state: 'In Progress', comments: [expect.anything()] });
  expect(repo.branches()).toHaveLength(2);
  expect({ plannerRuns: model.runs().length, agentRuns: implementer.runs.length }).toEqual({
    plannerRuns: 1,
    agentRuns: 1,
  });
}

async function scene() {
  const { repo, linear, model, implementer } = await world();
  const outside = () => ({
    tickets: ticketsIn(linear),
    plans: model.runs().length,
    agents: implementer.runs,
  });
  return { repo, outside };
}

test('killed at any step and run again, start ends as if undisturbed', async () => {
  const { points, end } = await sweep(scene, START);
  expect(points).toContain('after start/announce');
  expect(end.litter).toEqual([]);
  expect(end.outside).toMatchObject({
    tickets: [{ id: 'ENG-1' }, { id: 'ENG-2', state: 'In Progress', comments: 1 }],
    plans: 1,
    agents: ['ENG-2'],
  });
});

test.for([/issueCreate/, /commentCreate/])(
  'killed before the reply to %s, a rerun makes nothing twice',
  async (match) => {
    const made = await world();
    const { struck } = made.linear.fail('hang', { match, when: 'after' });
    const running = made.repo.wtx(...START);
    await Promise.race([struck, running]);
    running.kill('SIGKILL');
    expect((await running).signal).toBe('SIGKILL');
    await expectRerunToFinish(made);
  },
);

test('starts at the same moment share one plan and one agent', async () => {
  const { repo, linear, model, implementer } = await world();
  const results = await Promise.all([1, 2, 3].map(() => repo.wtx('start', 'ENG-1', '--yes', '--json')));

  const outcomes = results.map(({ stdout }) => JSON.parse(stdout).error?.code ?? 'done');
  expect(outcomes.filter((outcome) => outcome !== 'agent_running')).toContain('done');
  expect(outcomes.filter((outcome) => !['done', 'agent_running'].includes(outcome))).toEqual([]);
  expect({ plannerRuns: model.runs().length, agentRuns: implementer.runs.length }).toEqual({
    plannerRuns: 1,
    agentRuns: 1,
  });
  expect(linear.ticket('ENG-1').comments).toHaveLength(1);
});
