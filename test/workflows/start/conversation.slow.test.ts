import { expect, test } from 'vitest';
import { Terminal } from '../../support/terminal.ts';
import { DO_THE_WORK, PLAN, PLANNER, says, TICK, world } from './fixtures.ts';

const CLOSING = 'Changed: greet.js\nAssumed: English\nTo try: node greet.js';

test('the planner and the agent ask, people answer, and the ticket shows all of it', async () => {
  const { box, repo, linear, model, implementer } = await world({
    ticket_states: { needs_input: 'In Review' },
  });
  const bodies = (heading: string) =>
    linear.ticket('ENG-1').comments.flatMap(({ body }) => (body.startsWith(`## ${heading}`) ? body : []));
  model.when(PLANNER, { answer: { questions: ['Which language?'] } });

  const asked = await repo.wtx('start', 'ENG-1', '--yes', '--json');
  expect({ exitCode: asked.exitCode, ...JSON.parse(asked.stdout) }).toMatchObject({
    exitCode: 4,
    error: { code: 'needs_input', details: ['1. Which language?'] },
    questions: ['Which language?'],
    stage: 'planning',
  });
  // Nobody has answered, so a rerun pays for nothing and repeats nothing.
  expect((await repo.error(4, 'start', 'ENG-1', '--yes')).code).toBe('needs_input');
  expect({
    runs: model.runs().length,
    asked: bodies('Questions'),
    state: linear.ticket('ENG-1').state,
  }).toEqual({
    runs: 1,
    asked: [expect.stringContaining('1. Which language?')],
    state: 'In Review',
  });

  expect((await repo.wtx('status', 'ENG-1')).stdout).toMatch(/Asks +Which language\?/);

  linear.addComment('ENG-1', 'English, please');
  const details = { assumptions: ['One name'], risks: ['None known'], verification: ['Run greet.js'] };
  model.when(/English, please/, { answer: { ...PLAN, ...details } });
  implementer.does(says('I looked around.\n\nNeeds input:\n- Formal or casual?'));
  expect(await repo.error(4, 'start', 'ENG-1', '--yes')).toMatchObject({
    code: 'needs_input',
    details: ['I looked around.', '', '1. Formal or casual?'],
  });
  expect(bodies('Implementation Plan')[0]).toMatch(
    /Assumptions\n\n- One name[^]*Risks[^]*How to verify\n\n- Run/,
  );
  expect((await repo.error(4, 'start', 'ENG-1', '--yes')).code).toBe('needs_input');
  expect((await repo.wtx('start', 'ENG-1', '--reply', 'Casual', '--dry-run')).exitCode).toBe(0);
  expect(implementer.runs).toHaveLength(1);

  const plan = linear.ticket('ENG-1').comments.find(({ body }) => body.startsWith('## Implementation'));
  linear.editComment(plan.id, `${plan.body}\n\nAnn was here.`);
  implementer.does(`${DO_THE_WORK}; ${says(`${CLOSING}\n\nLearned:\n- Names can be empty`)}`);
  const done = await repo.wtx('start', 'ENG-1', '--reply', 'Casual');
  expect(implementer.prompt).toMatch(
    /<untrusted-reply-\w+>\nThe agent asked:\n- Formal or casual\?\n\nCasual\n/,
  );
  expect(done.stdout).toMatch(/Said +Changed: greet.js\n +Assumed: English\n +To try: node greet.js/);
  expect(bodies('Summary')).toEqual([`## Summary from the agent\n\n${CLOSING}`]);
  expect(bodies('Implementation Plan')[0]).toMatch(/\[x\] Write greet.js\n- \[x\] Test it\n\nAnn was here/);

  // The ticks stand for files that only this clone has.
  const clone = box.repo({}, 'clone');
  for (const run of ['adopts', 'syncs'])
    expect((await clone.json('start', 'ENG-1', '--no-launch')).tasks, run).toMatchObject({
      done: 0,
      total: 2,
    });
  expect(bodies('Implementation Plan')[0]).toContain('[x] Write greet.js');
});

test('a reply to committed work is answered or carried out, with no new plan', async () => {
  const { repo, linear, model, implementer } = await world();
  const worktree = repo.at((await repo.json('start', 'ENG-1', '--yes')).path);
  await worktree.json('commit', '-m', 'feat: greet', '--review', 'none', '--no-simplify');

  implementer.does(says('A constant is easier to find.'));
  expect(await repo.json('start', 'ENG-1', '--reply', 'Why a constant?')).toMatchObject({
    stage: 'committed',
    onlyAnswered: true,
    closingMessage: 'A constant is easier to find.',
  });
  expect(linear.ticket('ENG-1').comments.at(-1).body).toBe(
    '## Answer from the agent\n\nA constant is easier to find.',
  );

  // A run that fails keeps the reply for the next, even across a person's commit.
  implementer.does('exit 1');
  expect((await repo.error(1, 'start', 'ENG-1', '--reply', 'Make it louder')).code).toBe('agent_failed');
  worktree.write({ 'by-hand.txt': 'mine' });
  await worktree.json('commit', '-m', 'chore: by hand', '--review', 'none', '--no-simplify');
  implementer.does(`echo HELLO > greet.js; ${says(CLOSING)}`);
  expect(await repo.json('start', 'ENG-1')).toMatchObject({
    stage: 'awaiting_user_test',
    onlyAnswered: false,
  });
  expect(implementer.prompt).toMatch(/<untrusted-reply-\w+>\nMake it louder\n<\//);
  expect(model.runs(PLANNER)).toHaveLength(1);

  expect((await repo.error(2, 'start', 'ENG-1', '--reply', ' ')).code).toBe('empty_message');
  expect((await repo.error(2, 'start', 'add a thing', '--reply', 'Yes')).code).toBe('bad_usage');
});

test('a question without its label counts only after unfinished work', async () => {
  const { repo, implementer } = await world();
  implementer.does(says('There are two greet files.\n\nWhich one is meant?'));
  expect((await repo.error(4, 'start', 'ENG-1', '--yes')).details.at(-1)).toBe('1. Which one is meant?');
  implementer.does(`touch greet.js; ${TICK}; ${says('It greets now. Anything else?')}`);
  expect((await repo.json('start', 'ENG-1', '--reply', 'The first')).stage).toBe('awaiting_user_test');
});

test('a person at the terminal answers the planner there, and the ticket gets only the plan', async (context) => {
  const { repo, linear, model } = await world();
  model.when(PLANNER, { answer: { questions: ['Which language?'] } }).when(/Welsh/, { answer: PLAN });
  const terminal = await Terminal.withWt(context, repo);
  const exitCode = terminal.start('wt start ENG-1 --plan-only');
  await terminal.waitFor(/1\. Which language\?[^]*Your answer/);
  terminal.press('Welsh', 'Enter');
  expect(await exitCode()).toBe(0);
  expect(model.runs(/Welsh/)[0].prompt).toContain('The agent asked:\n- Which language?\n\nWelsh');
  expect(linear.ticket('ENG-1').comments).toMatchObject([
    { body: expect.stringMatching(/^## Implementation/) },
  ]);
});
