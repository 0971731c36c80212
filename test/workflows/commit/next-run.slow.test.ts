import { expect, test, vi } from 'vitest';
import { board, jobsOf, serve } from '../../servers/dispatch/board.ts';
import { eventually } from '../../servers/dispatch/eventually.ts';
import { ScriptedModel } from '../../support/claude/model.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { world } from '../start/fixtures.ts';
import { agreeable, findings } from './fixtures.ts';

const FAILURES = '.wtx/failures.md';
const GATE = '! grep bug greet.js';
const START = ['start', 'ENG-1', '--headless', '--no-plan', '--yes'];

test("what a commit finds reaches the agent's next run at any stage, until it is fixed", async () => {
  const { repo, model, implementer } = await world({ workflow: { quality_gates: [GATE] } });
  agreeable(model).when(/code reviewer/, findings({ file: 'greet.js', severity: 'critical', title: 'Rude' }));
  const worktree = (await repo.create('feat/ENG-1')).write({ 'greet.js': 'go away\n' });
  expect((await repo.error(1, 'commit', 'ENG-1')).code).toBe('review_failed');

  implementer.does('true');
  const { stderr } = await repo.wtx(...START);
  expect(implementer.prompt).toMatch(/Implement ENG-1[^]*not finished[^]*Rude/);
  expect(stderr).toContain('its findings still stand');

  implementer.does('echo hello > greet.js');
  expect(await repo.json(...START)).toMatchObject({ stage: 'awaiting_user_test' });
  expect({ prompt: implementer.prompt, hasFailures: worktree.has(FAILURES) }).toEqual({
    prompt: expect.stringContaining('Rude'),
    hasFailures: false,
  });
  model.when(/code reviewer/, findings());
  await repo.json('commit', 'ENG-1');

  await worktree.write({ 'greet.js': 'a bug\n' }).error(1, 'commit');
  implementer.does('echo "$*" > "$HOME/arguments"');
  await repo.json('open', 'ENG-1');
  expect(repo.box.home.read('arguments')).toMatch(/not finished[^]*\na bug\n/);

  implementer.does('echo mended > greet.js');
  expect(await repo.json(...START)).toMatchObject({ stage: 'committed', next: 'wt commit' });
  expect(implementer.prompt).toContain('a bug');
  await repo.json(...START);
  expect({ runs: implementer.runs.length, hasFailures: worktree.has(FAILURES) }).toEqual({
    runs: 4,
    hasFailures: false,
  });
});

test('the real Claude Code that is open gets the fix to do, and what it learned goes on the ticket once', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1');
  box.home.write({ '.claude/settings.json': '{ "permissions": { "defaultMode": "acceptEdits" } }' });
  const write = (content: string) => ({ tool: 'Write', input: { file_path: 'greet.js', content } });
  const model = (await ScriptedModel.withClaudeCode(context, box))
    .when(/Implement ENG-1/, write('a bug\n'), { text: 'First sitting.' })
    .when(/that is done for you/, write('hello\n'), {
      text: 'Fixed.\n\nLearned:\n- Greetings are cached.',
    });
  const terminal = await Terminal.open(context, repo);
  terminal.start('wtx start ENG-1 --no-plan --yes');
  await terminal.waitFor('First sitting.');
  const isDone = async () => expect((await repo.json('status', 'ENG-1')).agent.reason).toBe('done');
  await vi.waitFor(isDone, { timeout: 60_000, interval: 200 });
  // Set only now, so that it is `commit` that finds the failure, and not the end of the turn.
  box.settings({ workflow: { quality_gates: [`sleep 0.6; ${GATE}`] } });

  terminal.tmux('new-window', '-c', repo.path, 'bash --norc');
  expect(await terminal.run('wtx commit ENG-1 --fix --no-review -m "feat: greet"')).toBe(0);
  expect(terminal.screen()).toMatch(
    /✗ sleep 0\.6[^]*The agent changed greet\.js[^]*✓ sleep 0\.6[^]*Fixed +greet\.js/,
  );
  const worktree = repo.at((await repo.json('status', 'ENG-1')).path);
  expect({
    committed: worktree.git('show', 'HEAD:greet.js'),
    fixers: model.runs(/You are the fixer/),
  }).toEqual({
    committed: 'hello',
    fixers: [],
  });

  await worktree.write({ 'more.md': 'more\n' }).json('commit', '-m', 'docs: more');
  const progress = linear.ticket('ENG-1').comments.filter(({ body }) => body.startsWith('## Progress'));
  expect(progress.map(({ body }) => body.split('### Learned\n\n')[1])).toEqual([
    '- Greetings are cached.',
    undefined,
  ]);
});

test("a dispatch job's retry gives the agent what the review of its commit found", async () => {
  const { repo, model, implementer } = await board({ workflow: { user_testing: 'skip' } });
  const rude = findings({ file: 'greet.js', severity: 'critical', title: 'Rude' });
  agreeable(model).when(/code reviewer/, ({ prompt }) => (prompt.includes('+hello') ? findings() : rude));
  await (await serve(repo)).ask('build/APP-1');
  await eventually(() => jobsOf(repo)).toEqual(['APP-1 build failed review_failed']);

  implementer.does('echo hello > greet.js');
  await repo.json('dispatch', 'retry', 'APP-1');
  await eventually(async () => (await jobsOf(repo))[1]).toBe('APP-1 build done in_review');
  expect(implementer.prompt).toMatch(/not finished[^]*Rude/);
});

test('a busy agent is sent the failure, and no second agent edits beside it', async () => {
  const { box, repo, model, implementer } = await world({ workflow: { quality_gates: [GATE] } });
  implementer.does(
    `[ -e greet.js ] && { echo hello > greet.js; exit; }
     echo 'a bug' > greet.js; until [ -e "$HOME/go" ]; do sleep 0.05; done`,
  );
  const worktree = await repo.create('feat/ENG-1');
  const started = repo.wtx(...START);
  await vi.waitFor(() => expect(worktree.has('greet.js')).toBe(true), { timeout: 60_000 });

  expect(await repo.error(4, 'commit', 'ENG-1', '--fix')).toMatchObject({
    code: 'agent_running',
    hint: 'To check again once it is done: wt wait feat/ENG-1 && wt commit ENG-1 --fix',
  });
  box.home.write({ go: '' });
  expect((await started).exitCode).toBe(0);
  expect(implementer.prompt).toMatch(/\[wtx message [^]*\na bug\n/);
  expect({ fixers: model.runs(/You are the fixer/), hasFailures: worktree.has(FAILURES) }).toEqual({
    fixers: [],
    hasFailures: false,
  });
});
