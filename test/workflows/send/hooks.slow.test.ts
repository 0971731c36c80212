// Orders of events that the real Claude Code cannot be made to produce on demand, played through wtx's own hook.
import { expect, test } from 'vitest';
import { listWaitingMessages } from '../../../src/core/agents/messages/mailbox.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { soon } from './fixtures.ts';
import { playedAgents } from './played-agents.ts';

test('a second copy of a message is dropped, and a note is read once without starting a turn', async () => {
  const { repo, a } = await playedAgents();
  const [{ messageId }] = (await repo.json('send', 'a', 'hello')).results;
  const prompt = `[wtx message ${messageId}, sent by your user]\nhello`;
  const first = await a.hook('UserPromptSubmit', { prompt });
  await a.hook('Stop');
  const second = await a.hook('UserPromptSubmit', { prompt });
  await a.tell('two files were restored');

  expect({ first: first.exitCode, second: second.exitCode }).toEqual({ first: 0, second: 2 });
  expect((await repo.json('wait', '--any')).agents).toMatchObject([
    { branch: 'a', reason: 'done', unreadMessages: 0 },
  ]);
  const turns = [await a.hook('UserPromptSubmit', { prompt: 'go on' }), await a.hook('PostToolUse')];
  expect(turns.map(({ stdout }) => stdout.includes('two files were restored'))).toEqual([true, false]);
});

test("of two dialogs each gets its own answer, once, and another agent's text answers no question", async () => {
  const { repo, a, b } = await playedAgents();
  const pending = async () => (await repo.json('status', 'a')).agent.request;
  const questions = [{ question: 'Which store?', options: [{ label: 'Redis' }] }];
  const asked = a.hook('PermissionRequest', { tool_name: 'AskUserQuestion', tool_input: { questions } });
  await soon(async () => expect((await pending())?.kind).toBe('question'));
  const fetched = a.hook('PermissionRequest', {
    tool_name: 'WebFetch',
    tool_input: { url: 'http://127.0.0.1/' },
  });
  await soon(() => expect(a.folder.read('agent-report.json')).toContain('WebFetch'));

  const fromAgent = await repo.run('wtx', ['send', 'a', '1', '--json'], { env: b.env });
  expect(JSON.parse(fromAgent.stdout).results).toMatchObject([{ status: 'queued', answered: null }]);
  await repo.json('send', 'a', '1');
  expect((await asked).stdout).toContain('"answers":{"Which store?":"Redis"}');

  const { id } = await pending();
  const answers = await Promise.all(
    ['--allow', '--deny'].map((flag) => repo.wtx('send', 'a', flag, '--request', id)),
  );
  expect(answers.map(({ exitCode }) => exitCode).sort()).toEqual([0, 3]);
  expect((await fetched).stdout).toContain(answers[0].exitCode === 0 ? '"allow"' : '"deny"');
});

test('an answer without an ID goes to what a script was shown or notified of, and not to what an agent has seen', async () => {
  const { repo, a, b } = await playedAgents();
  const ask = async (command: string) => {
    const hook = a.hook('PermissionRequest', { tool_name: 'Bash', tool_input: { command } });
    const seenByAgent = async () =>
      JSON.parse((await repo.run('wtx', ['status', 'a', '--json'], { env: b.env })).stdout);
    await soon(async () => expect((await seenByAgent()).agent.request?.summary).toBe(command));
    return { hook };
  };
  const allow = (WT_REQUEST?: string) =>
    repo.run('wtx', ['send', 'a', '--allow', '--json'], { env: { WT_REQUEST } });

  const first = await ask('touch one');
  const { code, ...refusal } = JSON.parse((await allow()).stdout).error;
  expect({ code, details: refusal.details }).toEqual({ code: 'request_not_shown', details: ['touch one'] });
  const { request } = (await repo.json('dashboard')).worktrees[0].agent;
  expect((await allow()).exitCode).toBe(0);
  expect((await first.hook).stdout).toContain('"allow"');

  const second = await ask('touch two');
  expect(JSON.parse((await allow(request.id)).stdout).error.code).toBe('request_answered');
  const { id } = JSON.parse((await allow()).stdout).request;
  expect((await allow(id)).exitCode).toBe(0);
  expect((await second.hook).stdout).toContain('"allow"');
});

test('a denial that comes just after a Yes in the window is refused, and not reported as taken', async () => {
  const { repo, a } = await playedAgents();
  const asked = a.hook('PermissionRequest', { tool_name: 'Bash', tool_input: { command: 'ls' } });
  await soon(async () => expect((await repo.json('status', 'a')).agent.request).not.toBeNull());
  const session = JSON.stringify({ status: 'busy', statusUpdatedAt: Date.now() });
  repo.box.home.write({ [`.claude/sessions/${process.pid}.json`]: session });

  expect((await repo.error(3, 'send', 'a', '--deny')).code).toBe('request_answered');
  await a.hook('Stop');
  expect((await asked).stdout).toBe('');
});

test('an agent whose turn ends while its subagent runs is still working, or still asking', async () => {
  const { repo, a, b } = await playedAgents();
  await b.hook('PermissionRequest', { agent_id: 'x', tool_name: 'Bash', tool_input: { command: 'ls' } });
  for (const { hook } of [a, b]) await hook('Stop', { background_tasks: [{ type: 'subagent' }] });

  const { stdout } = await repo.wtx('wait', '--all', '--timeout', '1s', '--json');
  expect(JSON.parse(stdout).agents).toMatchObject([
    { branch: 'b', reason: 'permission', lastMessage: 'ls' },
    { branch: 'a', state: 'working' },
  ]);
});

test("an agent's message reaches a headless agent, but neither prolongs nor resumes its run", async () => {
  const { repo, a, b } = await playedAgents();
  const amend = (change: object) =>
    a.folder.write({
      'agent.json': JSON.stringify({ ...JSON.parse(a.folder.read('agent.json')), ...change }),
    });
  const send = async (text: string) =>
    JSON.parse((await repo.run('wtx', ['send', 'a', text, '--json'], { env: b.env })).stdout).results;

  amend({ mode: 'headless' });
  expect(await send('ping')).toMatchObject([{ status: 'queued', waitsFor: 'step' }]);
  expect(listWaitingMessages(a.folder.path)).toEqual([]);
  expect((await a.hook('PostToolUse')).stdout).toMatch(/another agent.*ping/);

  amend({ ending: { at: new Date(), succeeded: true } });
  expect(await send('pong')).toMatchObject([{ status: 'queued', waitsFor: 'run' }]);
  expect((await a.hook('UserPromptSubmit', { prompt: 'go on' })).stdout).toContain('pong');
});

test('showing a window with no tmux client attached says how to attach one', async (context) => {
  const repo = new Sandbox().repo();
  const terminal = await Terminal.open(context, repo);
  repo.box.env.TMUX = terminal.tmux('display', '-p', '#{socket_path},#{pid},0').trim();

  expect(await repo.error(1, 'open', '--tmux')).toMatchObject({
    message: expect.stringContaining('No tmux client is attached'),
    hint: expect.stringContaining('attach -t @'),
  });
});

test('wait outlasts the gates that run after an agent has exited, but not the shell in its window', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  const terminal = await Terminal.open(context, repo);
  const gate = `touch ${box.root.path}/running; until [ -e ${box.root.path}/go ]; do sleep 0.1; done`;
  box.settings({ workflow: { quality_gates: [gate] } });
  box.script('claude', 'touch greet.js');

  await terminal.run('wtx start "add a greeting" --no-plan --tmux');
  await soon(() => expect(box.root.has('running')).toBe(true));
  expect((await repo.error(4, 'wait', 'WT-1', '--timeout', '1s')).code).toBe('still_working');
  box.root.write({ go: '' });
  expect((await repo.json('wait', 'WT-1', '--timeout', '60s')).agents).toMatchObject([{ state: 'exited' }]);
  expect((await repo.json('status', 'WT-1')).stage).toBe('awaiting_user_test');
});
