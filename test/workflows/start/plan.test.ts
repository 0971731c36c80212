import { expect, test } from 'vitest';
import { Terminal } from '../../support/terminal.ts';
import { PLAN, PLANNER, TICK, world } from './fixtures.ts';

test('a ticket gets one branch, one plan and one comment, and nothing is built before approval', async () => {
  const { repo, linear, model, implementer } = await world();
  repo.write({ 'unsaved.txt': 'mine' });

  const first = await repo.wtx('start', 'eng-1', '--json');
  const paused = JSON.parse(first.stdout);
  expect(first.exitCode).toBe(4);
  expect(paused).toMatchObject({
    ticket: 'ENG-1',
    stage: 'awaiting_approval',
    error: { code: 'plan_not_approved' },
  });
  expect(first.stderr).toContain('- [ ] Write greet.js');
  expect(linear.takeRoundTrips()).toBeLessThanOrEqual(3);
  expect(model.runs()).toMatchObject([
    { model: 'sonnet', tools: ['Read', 'Grep', 'Glob'], cwd: paused.path },
  ]);
  expect(linear.ticket('ENG-1')).toMatchObject({ state: 'In Progress', assignee: 'Test User' });
  const worktree = repo.at(paused.path);
  expect(worktree.git('status', '--porcelain')).toBe('');
  expect(repo.git('status', '--porcelain')).toBe('?? unsaved.txt');

  linear.edit('ENG-1', { title: 'Welcome people' });
  expect(await repo.error(4, 'start', 'https://linear.app/test/issue/ENG-1/welcome-people')).toBeTruthy();
  expect(implementer.runs).toEqual([]);

  const done = await repo.json('start', 'ENG-1', '--yes');
  expect(done).toMatchObject({
    path: paused.path,
    stage: 'awaiting_user_test',
    tasks: { done: 2, total: 2 },
  });
  expect(implementer.prompt).toMatch(/<untrusted-ticket-\w+>[^]*Say hello to newcomers[^]*Write greet.js/);
  expect(repo.branches()).toEqual(['main', paused.branch].sort());
  expect(model.runs()).toHaveLength(1);
  expect(linear.ticket('ENG-1').comments.map(({ body }) => body)).toEqual([
    paused.plan.trim().replaceAll('[ ]', '[x]'),
  ]);
  expect(paused.plan).toMatch(
    /^## Implementation Plan\n[^]*decisions[^]*Rejected[^]*Edge[^]*Patterns[^]*Tasks/,
  );
});

test('a revision and edits on either side keep to one comment, which another machine takes', async () => {
  const { box, repo, linear, model } = await world();
  const worktree = repo.at((await repo.json('start', 'ENG-1', '--plan-only')).path);
  const [{ id }] = linear.ticket('ENG-1').comments;

  model.when(/in French/, { answer: { ...PLAN, tasks: ['Write bonjour.js'] } });
  await repo.json('start', 'ENG-1', '--plan-only', '--revise', 'Do it in French');
  expect(model.runs(/in French/)[0].prompt).toContain('Write greet.js');
  expect(linear.ticket('ENG-1').comments).toMatchObject([{ id, body: expect.stringContaining('bonjour') }]);

  worktree.write({ '.wtx/plan.md': '- [ ] Edited here\n' });
  await repo.json('start', 'ENG-1', '--plan-only');
  expect(linear.ticket('ENG-1').comments).toMatchObject([
    { body: '## Implementation Plan\n\n- [ ] Edited here' },
  ]);

  linear.editComment(id, '## Implementation Plan\n\n* [ ] Edited in Linear');
  expect((await repo.json('start', 'ENG-1', '--plan-only')).tasks.open).toEqual(['Edited in Linear']);

  const elsewhere = await box.repo({}, 'clone').json('start', 'ENG-1', '--no-launch');
  expect(elsewhere).toMatchObject({ stage: 'awaiting_approval', tasks: { open: ['Edited in Linear'] } });
  expect(model.runs()).toHaveLength(2);
  expect(linear.ticket('ENG-1').comments).toHaveLength(1);
});

test('a planner that returns nothing leaves a state that a rerun finishes', async () => {
  const { repo, linear, model } = await world();
  for (const reply of [{ text: 'Looks easy.' }, { answer: { ...PLAN, tasks: [] } }]) {
    model.when(PLANNER, reply);
    expect((await repo.error(1, 'start', 'ENG-1', '--yes')).code).toBe('planner_failed');
  }
  expect(linear.ticket('ENG-1')).toMatchObject({ state: 'Todo', comments: [] });

  model.when(PLANNER, { answer: { tasks: ['[x] Already ticked?', '```\n- [x] Hidden?'] } });
  const planned = await repo.json('start', 'ENG-1', '--plan-only');
  expect(planned).toMatchObject({
    stage: 'awaiting_approval',
    tasks: { done: 0, total: 2 },
    costUsd: 0.03,
    tokens: { input: 3000, output: 300 },
  });
});

test('a ticket that came back is planned again from what was built and what is wrong', async () => {
  const { repo, linear, model, implementer } = await world();
  await repo.json('start', 'ENG-1', '--yes');
  const worktree = repo.at((await repo.json('status', 'ENG-1')).path);
  await worktree.json('commit', '-m', 'feat: welcome newcomers', '--review', 'none', '--no-simplify');
  linear.addComment('ENG-1', 'It greets twice on Safari');
  linear.edit('ENG-1', { state: 'In Review' });

  const again = await repo.json('start', 'ENG-1', '--plan-only');
  await repo.json('start', 'ENG-1', '--plan-only');

  expect(again).toMatchObject({ stage: 'awaiting_approval', tasks: { done: 0 } });
  expect(model.runs(PLANNER)).toHaveLength(2);
  expect(model.runs(PLANNER)[1].prompt).toMatch(
    /come back[^]*was built[^]*welcome newcomers[^]*wrong[^]*twice on Safari/,
  );
  const { state, comments } = linear.ticket('ENG-1');
  expect(state).toBe('In Progress');
  expect(comments.filter(({ body }) => body.startsWith('## Implementation Plan'))).toHaveLength(2);

  // The first round's commit is no work of this one.
  implementer.does(TICK);
  expect((await repo.error(4, 'start', 'ENG-1', '--yes')).code).toBe('no_changes');
});

test('in a terminal a person picks the ticket, revises and edits the plan, and approves it', async (context) => {
  const { box, repo, linear, model, implementer } = await world();
  linear.edit('ENG-1', { assignee: 'Test User' });
  linear.addTicket('ENG-2', { title: 'Mend the \u001b]0;owned\u0007footer', assignee: 'Test User' });
  model.when(/in French/, { answer: { ...PLAN, tasks: ['Write bonjour.js'] } });
  box.script('editor', 'echo "- [ ] Added by hand" >> "$1"');
  box.env.EDITOR = 'editor';
  const terminal = await Terminal.withWt(context, repo);
  const choose = async (shown: RegExp, ...keys: string[]) => {
    await terminal.waitFor(shown);
    terminal.press(...keys);
  };

  const exitCode = terminal.start('wt start');
  await choose(/ENG-2 +Mend the footer/, 'greet');
  await choose(/Which tickets\? greet\s+❯ ◯ ENG-1/, 'Enter');
  await choose(/Write greet.js[^]*❯ Approve/, 'Down', 'Enter');
  await choose(/What should change/, 'in French', 'Enter');
  await choose(/bonjour.js[^]*❯ Approve/, 'Down', 'Down', 'Enter');
  await choose(/Added by hand[^]*❯ Approve/, 'Enter');

  expect(await exitCode()).toBe(0);
  expect(implementer.prompt).toMatch(/bonjour.js\n- \[ \] Added by hand/);
  expect(linear.ticket('ENG-1').comments).toMatchObject([{ body: expect.stringContaining('Added by hand') }]);
  const status = await repo.json('status', 'ENG-1');
  expect(status.stage).toBe('awaiting_user_test');
  expect(await terminal.cwd()).toBe(status.path);
});
