// One ticket through two vendors' real programs, each in the role that the settings give it.
import { expect, test } from 'vitest';
import { write } from '../adapters/agents/contract/world.ts';
import { ScriptedModel } from '../support/claude/model.ts';
import { LinearServer } from '../support/linear/server.ts';
import { Sandbox } from '../support/sandbox.ts';
import { agreeable, findings } from '../workflows/commit/fixtures.ts';
import { run } from '../workflows/review/support.ts';
import { bash } from '../workflows/send/fixtures.ts';
import { PLAN, PLANNER, TICK } from '../workflows/start/fixtures.ts';

const IMPLEMENTER = /Implement ENG-1 in/;
const REVIEWER = /You are the code reviewer/;

test('a ticket is planned by Claude Code, implemented by Codex, reviewed by Claude Code, and merged', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1', { title: 'Add a greeting', description: 'Say hello to newcomers.' });
  const model = await ScriptedModel.withClaudeCode(context, box);
  await agreeable(model).addCodex(context, box);
  box.settings({
    agent: { roles: { planner: 'claude', reviewer: 'claude' } },
    workflow: { quality_gates: ['grep -q ello greet.js'] },
  });
  model.when(PLANNER, { answer: PLAN });
  model.when(IMPLEMENTER, write('greet.js', 'hello\n'), bash(TICK), { text: 'It greets.' });
  const agentsOf = (prompt: RegExp) => [...new Set(model.runs(prompt).map(({ agent }) => agent))];

  const started = await run(repo, 'start', 'ENG-1', '--agent', 'codex', '--headless', '--yes');
  expect(started, started.stderr).toMatchObject({
    stage: 'awaiting_user_test',
    agent: { name: 'codex', reason: 'done' },
  });
  const work = repo.at(started.path);

  // Claude Code objects, and the worktree's own agent puts it right.
  model.when(REVIEWER, ({ prompt }) =>
    prompt.includes('Hello')
      ? findings()
      : findings({ file: 'greet.js', severity: 'critical', title: 'No capital' }),
  );
  const objected = await run(work, 'commit', '--yes');
  expect(JSON.stringify(objected)).toMatch(/No capital[^]*"exitCode":[1-9]/);
  model.when(/Use a capital/, bash('echo Hello > greet.js'));
  await repo.json('send', 'ENG-1', 'Use a capital');
  await repo.json('wait', 'ENG-1', '--timeout', '90s');
  await work.json('commit', '--yes');
  expect(await repo.json('finish', 'ENG-1', '--yes')).toMatchObject({ merged: true });

  expect({
    planner: agentsOf(PLANNER),
    implementer: agentsOf(IMPLEMENTER),
    reviewer: agentsOf(REVIEWER),
    modelsOfCodex: [
      ...new Set(model.calls.filter(({ agent }) => agent === 'codex').map((call) => call.model)),
    ],
    greeting: repo.git('show', 'main:greet.js'),
    ticket: (await repo.json('ticket', 'show', 'ENG-1')).state,
    branches: repo.branches(),
    hasWorktree: work.has(),
  }).toEqual({
    planner: ['claude'],
    implementer: ['codex'],
    reviewer: ['claude'],
    modelsOfCodex: ['gpt-5.5'],
    greeting: 'Hello',
    ticket: expect.objectContaining({ name: 'Done' }),
    branches: ['main'],
    hasWorktree: false,
  });
});
