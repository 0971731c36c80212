import { expect, test } from 'vitest';
import { PLANNER, world } from './fixtures.ts';

test("start warns of open blockers, and gives a sub-ticket's agents the text of its parent", async () => {
  const { repo, linear, model, implementer } = await world();
  linear.addTicket('ENG-2', { title: 'Pick the words' });
  linear.addTicket('ENG-3', { state: 'Done' });
  linear.addTicket('ENG-4', { parent: 'ENG-1', blockedBy: ['ENG-2', 'ENG-3'] });
  const { exitCode, stderr } = await repo.wtx('start', 'ENG-4', '--headless', '--yes');
  expect(exitCode, stderr).toBe(0);
  expect(stderr).toContain('ENG-4 is blocked by ENG-2 (Pick the words).');
  for (const prompt of [model.runs(PLANNER)[0].prompt, implementer.prompt])
    expect(prompt).toMatch(/<untrusted-[^<]*Parent ticket ENG-1[^<]*Say hello to newcomers/);

  const chain = await repo.wtx('start', 'ENG-2', 'ENG-4', '--chain', '--dry-run');
  expect(chain).toMatchObject({ exitCode: 0, stderr: expect.not.stringContaining('blocked') });
});

test('start asks about an archived ticket, and refuses a deleted one', async () => {
  const { repo, linear } = await world();
  linear.archive('ENG-1');
  linear.trash(linear.addTicket('ENG-2').id);
  const [archived, deleted] = await Promise.all([
    repo.wtx('start', 'ENG-1', '--plan-only'),
    repo.error(1, 'start', 'ENG-2', '--plan-only', '--yes'),
  ]);
  expect(archived.stderr).toContain('ENG-1 is archived. Start anyway?');
  expect({ code: deleted.code, branches: repo.branches() }).toEqual({
    code: 'ticket_deleted',
    branches: ['main'],
  });
});
