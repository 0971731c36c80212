import { expect, test } from 'vitest';
import { killedAt } from '../../worktrees/create/support.ts';
import { world } from './world.ts';

const START = ['start', 'add a farewell', '--yes'];
const BOUNDARIES = ['add', 'brief', 'plan', 'announce'].flatMap((step) => [
  [step, 'before'] as const,
  [step, 'after'] as const,
]);

async function expectRerunToFinish({ repo, linear, model, implementer }: Awaited<ReturnType<typeof world>>) {
  expect(await repo.json(...START)).toMatchObject({ ticket: 'ENG-2', stage: 'awaiting_user_test' });
  expect(linear.issues).toHaveLength(2);
  expect(linear.ticket('ENG-2')).toMatchObject({ state: 'In Progress', comments: [expect.anything()] });
  expect(repo.branches()).toHaveLength(2);
  expect([model.runs().length, implementer.runs.length]).toEqual([1, 1]);
}

test.for(BOUNDARIES)('killed at the step %s, %s it, a rerun makes nothing twice', async ([step, phase]) => {
  const made = await world();
  expect((await made.repo.run('wtx', START, killedAt(made.box, step, phase))).signal).toBe('SIGKILL');
  await expectRerunToFinish(made);
});

test.for([/issueCreate/, /commentCreate/])('killed before the reply to %s, likewise', async (match) => {
  const made = await world();
  const { struck } = made.linear.fail('hang', { match, when: 'after' });
  const running = made.repo.wtx(...START);
  await Promise.race([struck, running]);
  running.kill('SIGKILL');
  expect((await running).signal).toBe('SIGKILL');
  await expectRerunToFinish(made);
});

test('starts at the same moment share one plan and one agent', async () => {
  const { repo, linear, model, implementer } = await world();
  const results = await Promise.all([1, 2, 3].map(() => repo.wtx('start', 'ENG-1', '--yes', '--json')));

  const outcomes = results.map(({ stdout }) => JSON.parse(stdout).error?.code ?? 'done');
  expect(outcomes.filter((outcome) => outcome !== 'agent_running')).toContain('done');
  expect(outcomes.filter((outcome) => !['done', 'agent_running'].includes(outcome))).toEqual([]);
  expect([model.runs().length, implementer.runs.length]).toEqual([1, 1]);
  expect(linear.ticket('ENG-1').comments).toHaveLength(1);
});
