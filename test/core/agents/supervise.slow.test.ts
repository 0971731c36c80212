import { expect, test, vi, type TestContext } from 'vitest';
import { ScriptedModel } from '../../support/claude/model.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

const PATIENTLY = { timeout: 30_000, interval: 200 };
/** What Claude Code charges for one reply of the scripted model depends on its prices, so costs are compared. */
const TOKENS_PER_REPLY = { input: 1000, output: 100 };
const START = ['start', 'add a greeting', '--no-plan', '--yes'];

async function world(context: TestContext, name = 'app') {
  const box = new Sandbox();
  const repo = box.repo({}, name);
  const model = await ScriptedModel.withClaudeCode(context, box);
  // Claude Code would otherwise offer its auto mode in a dialog after the first turn.
  box.home.write({
    '.claude.json': JSON.stringify({
      ...JSON.parse(box.home.read('.claude.json')),
      hasSeenAutoDefaultNudge: true,
    }),
  });
  box.root.write({ notified: '' });
  box.settings({ notify: { command: `cat >> ${box.root.path}/notified` } });
  box.home.write({ '.claude/settings.json': '{ "permissions": { "defaultMode": "default" } }' });
  const status = () => repo.json('status', 'WT-1');
  const statusBecomes = (expected: object) =>
    vi.waitFor(async () => {
      const found = await status();
      expect(found).toMatchObject(expected);
      return found;
    }, PATIENTLY);
  const notified = () =>
    box.root
      .read('notified')
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  const eventsBecome = (...events: string[]) =>
    vi.waitFor(() => expect(notified().map(({ event }) => event)).toEqual(events), PATIENTLY);
  return { box, repo, model, status, statusBecomes, notified, eventsBecome };
}

async function say(terminal: Terminal, words: string) {
  terminal.press('C-u');
  terminal.type(words);
  await terminal.waitFor(words);
  terminal.press('Enter');
}

test('the real Claude Code shows each reason, names its window, notifies once and is counted once', async (context) => {
  const { box, repo, model, status, statusBecomes, notified, eventsBecome } = await world(context);
  const statusLine = { type: 'command', command: `grep -c session_id | sed 's/^/their line /'` };
  box.home.write({
    '.claude/settings.json': JSON.stringify({ permissions: { defaultMode: 'default' }, statusLine }),
  });
  const command = `until [ -e go ]; do sleep 0.1; done; touch greet.js`;
  model.when(/Implement WT-1/, { tool: 'Bash', input: { command } }, { text: 'I wrote greet.js.' });
  model.when(/Think for ever/, () => new Promise(() => {}));
  const options = ['Red', 'Blue'].map((label) => ({ label, description: label }));
  const questions = [{ question: 'Which colour?', header: 'Colour', multiSelect: false, options }];
  model.when(/Pick a colour/, { tool: 'AskUserQuestion', input: { questions } });
  model.when(/Break down/, { refuse: 'The model is unwell.' });
  model.when(/Start afresh/, { text: 'Afresh.' });
  model.when(/Continue WT-1/, { text: 'Second sitting.' });
  const terminal = await Terminal.open(context, repo);
  const window = () => terminal.tmux('display-message', '-p', '#{window_name} #{pane_current_path}').trim();

  expect(
    await terminal.run(`wtx start "add a greeting" --no-plan --tmux --json > ${box.root.path}/started`),
  ).toBe(0);
  const started = JSON.parse(box.root.read('started'));
  expect(started).toMatchObject({
    agent: { name: 'claude', state: 'working', reason: null },
    next: 'wt wait WT-1',
  });
  terminal.tmux('select-window', '-t', started.agent.window.id);

  const asking = await statusBecomes({ agent: { reason: 'permission', lastMessage: command, request: {} } });
  expect(asking.next).toBe(`wt send WT-1 --allow --request ${asking.agent.request.id}`);
  await eventsBecome('permission');
  expect(notified()[0]).toMatchObject({
    ticket: 'WT-1',
    message: command,
    requestId: asking.agent.request.id,
  });
  await vi.waitFor(() => expect(window()).toBe(`WT-1 [permission] ${started.path}`), PATIENTLY);

  // No hook reports a Yes, and the command runs on until it is let go.
  terminal.press('Enter');
  await statusBecomes({ agent: { state: 'working', reason: null, request: null } });
  repo.at(started.path).write({ go: '' });
  const done = await statusBecomes({
    agent: { state: 'waiting', reason: 'done', lastMessage: 'I wrote greet.js.' },
    tokens: { input: 2 * TOKENS_PER_REPLY.input, output: 2 * TOKENS_PER_REPLY.output },
    changes: { untracked: 2 },
    next: 'wt commit WT-1',
  });
  await terminal.waitFor('their line 1');
  await eventsBecome('permission', 'done');

  await say(terminal, 'Think for ever');
  await vi.waitFor(() => expect(model.runs(/Think for ever/)).toHaveLength(1), PATIENTLY);
  await statusBecomes({ agent: { state: 'working' } });
  terminal.press('Escape');
  await statusBecomes({ agent: { state: 'waiting', reason: 'interrupted' } });
  await vi.waitFor(() => expect(window()).toContain('WT-1 [interrupted]'), PATIENTLY);

  await say(terminal, 'Pick a colour');
  await statusBecomes({
    agent: { reason: 'question', lastMessage: 'Which colour?' },
    next: expect.stringMatching(/^wt send WT-1 --request \w+ -$/),
  });
  await eventsBecome('permission', 'done', 'question');
  terminal.press('Escape');
  await statusBecomes({ agent: { reason: 'interrupted', request: null } });

  await say(terminal, 'Break down');
  await statusBecomes({ agent: { reason: 'error', lastMessage: expect.stringContaining('unwell') } });
  await eventsBecome('permission', 'done', 'question', 'error');

  await say(terminal, '/clear');
  await statusBecomes({ agent: { reason: 'done', lastMessage: null } });
  await say(terminal, 'Start afresh');
  await eventsBecome('permission', 'done', 'question', 'error', 'done');
  await say(terminal, '/exit');
  await statusBecomes({ agent: { state: 'exited', reason: 'done' }, stage: 'awaiting_user_test' });
  await vi.waitFor(() => expect(window()).toContain('WT-1 [exited]'), PATIENTLY);

  const exitCode = terminal.start('wtx start WT-1');
  await statusBecomes({ agent: { state: 'waiting', reason: 'done', lastMessage: 'Afresh.' } });
  await terminal.waitFor(/Afresh[^]*their line 1\s[^$]*$/);
  await say(terminal, 'Continue WT-1');
  await eventsBecome('permission', 'done', 'question', 'error', 'done', 'done');
  await say(terminal, '/exit');
  expect(await exitCode()).toBe(0);
  const { costUsd, tokens } = await status();
  expect(tokens).toMatchObject({ input: 5 * TOKENS_PER_REPLY.input, output: 5 * TOKENS_PER_REPLY.output });
  expect(done.costUsd).toBeGreaterThan(0);
  expect(costUsd).toBeCloseTo((5 * done.costUsd) / 2, 6);
});

test('an agent at the folder-trust dialog needs a person, and a usage limit gives its end', async (context) => {
  const { box, repo, model, statusBecomes, notified, eventsBecome } = await world(
    context,
    'new #(touch x) #[y]',
  );
  const limitUntil = new Date(Math.ceil(Date.now() / 60_000 + 120) * 60_000);
  model.useSubscription(box).when(/Implement WT-1/, { limitUntil });
  const terminal = await Terminal.open(context, repo.at(box.root.path));

  expect(await terminal.run('wtx -C new* start "add a greeting" --no-plan --tmux')).toBe(0);
  const { agent, path, next } = await statusBecomes({ agent: { state: 'waiting', reason: 'question' } });
  expect(next).toBe(`tmux -S ${agent.window.socket} attach -t ${agent.window.id}`);
  await eventsBecome('question');
  terminal.tmux('select-window', '-t', agent.window.id);
  expect(terminal.tmux('display-message', '-p', '#{pane_current_path}').trim()).toBe(path);
  await terminal.waitFor('trust');

  if (/❯.*No/.test(terminal.screen())) terminal.press('Down');
  await terminal.waitFor(/❯.*Yes/);
  terminal.press('Enter');
  await statusBecomes({ agent: { reason: 'limit', resumesAt: limitUntil.toISOString() }, next: null });
  await eventsBecome('question', 'limit');
  expect(notified()[1].resumesAt).toBe(limitUntil.toISOString());
});

test('a headless agent gives its reason and last message, and notifies when it has ended', async (context) => {
  const { box, repo, model, status, notified } = await world(context);
  const limitUntil = new Date(Math.ceil(Date.now() / 60_000 + 120) * 60_000);
  const write = { tool: 'Write', input: { file_path: 'greet.js', content: 'hello' } };
  model.useSubscription(box).when(/Implement WT-1/, write, { limitUntil });
  model.when(/Continue WT-1/, { text: 'Finished now.' });

  const paused = repo.wtx(...START, '--headless');
  await vi.waitFor(() => expect(notified()).toHaveLength(1), { timeout: 60_000, interval: 100 });
  paused.kill('SIGINT');
  expect((await paused).exitCode).toBe(130);
  const limited = await status();
  expect(limited).toMatchObject({
    agent: { state: 'exited', reason: 'limit', resumesAt: limitUntil.toISOString() },
    next: null,
  });
  await repo.json('limit', '--clear');
  expect(await status()).toMatchObject({
    agent: { state: 'exited', reason: 'limit', resumesAt: null },
    next: 'wt start WT-1',
  });

  const finished = await repo.json('start', 'WT-1', '--headless');
  expect(finished).toMatchObject({
    agent: { state: 'exited', reason: 'done', lastMessage: 'Finished now.', resumesAt: null },
    tokens: { output: 2 * TOKENS_PER_REPLY.output },
  });
  expect(limited.costUsd).toBeGreaterThan(0);
  expect(finished.costUsd).toBeCloseTo(2 * limited.costUsd, 6);
  expect(notified()).toMatchObject([{ event: 'limit' }, { event: 'done', message: 'Finished now.' }]);
});
