import { randomUUID } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readClaudeHookEvent } from '../../../src/adapters/agents/claude/hooks.ts';
import { statusOfLaunch } from '../../../src/core/agents/status/agent-status.ts';
import { identifyProcess } from '../../../src/system/liveness.ts';
import { openRequest } from '../../../src/workflows/agent-hook/answer-requests.ts';
import { recordOutcome, recordState } from '../../../src/workflows/agent-hook/record-state.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { dataOf, worktree } from '../dashboard/support.ts';

const hook = (hook_event_name: string, fields = {}) => ({ hook_event_name, ...fields });
const bash = (name: string, command: string) => hook(name, { tool_name: 'Bash', tool_input: { command } });
const [OPEN, PROMPT] = [hook('SessionStart', { source: 'startup' }), hook('UserPromptSubmit')];
const ASK = bash('PermissionRequest', 'rm x');
const stop = (text = 'Bye.', answer = {}) => hook('Stop', { last_assistant_message: text, answer });
const ended = (more = {}) => ({ ending: { at: new Date().toISOString(), succeeded: true, ...more } });

/** The status of an agent, played by this process, after these events. */
function statusAfter(folder: Folder, events: object[], launchFields = {}) {
  const launch = {
    launchId: randomUUID(),
    mode: 'tmux',
    supervisor: identifyProcess(process.pid),
    window: null,
    launchedAt: new Date().toISOString(),
    ending: null,
    countedUsd: 0,
    expectsPrompt: true,
    ...launchFields,
  };
  folder.write({ 'agent.json': JSON.stringify({ format: 1, ...launch }) });
  const agent = { folder: folder.path, launchId: launch.launchId, pid: process.pid } as never;
  for (const payload of events) {
    const event = readClaudeHookEvent({ session_id: 's', transcript_path: '/none', ...payload });
    recordState(event, agent);
    recordOutcome(event, agent, Reflect.get(payload, 'answer') ?? {});
  }
  return statusOfLaunch(folder.path, launch as never);
}

test.for<[string, object[], object, [string, string | null, string | null]]>([
  ['starting with a prompt', [], {}, ['working', null, null]],
  ['opened with a prompt', [OPEN], {}, ['working', null, null]],
  ['opened without one', [OPEN], { expectsPrompt: false }, ['waiting', 'done', null]],
  ['held up before it starts', [], { heldUpAt: '2020-01-01T00:00:00.000Z' }, ['waiting', 'question', null]],
  ['let go again', [OPEN], { heldUpAt: '2020-01-01T00:00:00.000Z' }, ['working', null, null]],
  ['compacted in a turn', [PROMPT, hook('SessionStart', { source: 'compact' })], {}, ['working', null, null]],
  [
    'asking while another call ends',
    [PROMPT, ASK, bash('PostToolUse', 'ls')],
    {},
    ['waiting', 'permission', 'rm x'],
  ],
  [
    'asking to run what looks like a password',
    [PROMPT, bash('PermissionRequest', 'curl ab://$(id)@host https://me:pw@host')],
    {},
    ['waiting', 'permission', 'curl ab://$(id)@host https://***@host'],
  ],
  ['done, with a password', [stop('ab://me:p$w@host')], {}, ['waiting', 'done', 'ab://***@host']],
  ['allowed', [stop(), PROMPT, ASK, bash('PostToolUse', 'rm x')], {}, ['working', null, 'Bye.']],
  [
    'with a plan',
    [hook('PermissionRequest', { tool_name: 'ExitPlanMode', tool_input: { plan: 'Do it' } })],
    {},
    ['waiting', 'plan', 'Do it'],
  ],
  [
    'cleared, with a late event',
    [PROMPT, stop(), hook('SessionStart', { source: 'clear', session_id: 't' }), hook('SessionEnd')],
    {},
    ['waiting', 'done', null],
  ],
  ['kept going', [PROMPT, stop('Bye.', { keepGoing: 'A gate failed.' })], {}, ['working', null, null]],
  [
    'at a limit',
    [hook('StopFailure', { error: 'rate_limit', last_assistant_message: 'No.' })],
    {},
    ['waiting', 'limit', 'No.'],
  ],
  ['headless, between turns', [PROMPT, stop()], { mode: 'headless' }, ['working', null, 'Bye.']],
  ['left after its turn', [PROMPT, stop()], ended(), ['exited', 'done', 'Bye.']],
  ['left at a dialog', [PROMPT, ASK], ended(), ['exited', 'interrupted', null]],
  ['killed in a turn', [PROMPT], ended({ succeeded: false, cutOff: true }), ['exited', 'interrupted', null]],
  [
    'out of time',
    [PROMPT],
    ended({ succeeded: false, failure: 'Too slow.' }),
    ['exited', 'error', 'Too slow.'],
  ],
])('an agent that is %s', ([, events, launch, expected]) => {
  const { state, reason, lastMessage } = statusAfter(new Sandbox().root, events, launch);
  expect([state, reason, lastMessage]).toEqual(expected);
});

test('every view puts blocked agents first, and shows what an agent says as harmless text', async () => {
  const repo = new Sandbox().repo();
  const [done] = ['a-done', 'b-failed', 'c-asks'].map((branch) => worktree(repo, branch));
  vi.stubEnv('SHOP_TOKEN', 'made-up-secret');
  onTestFinished(() => void vi.unstubAllEnvs());
  const said = `\x1b]0;title\x07\x1b[2JHi\r\u202e made-up-secret ${'😀'.repeat(50_000)} The end.`;
  statusAfter(dataOf(repo, 'a-done'), [stop(said)]);
  statusAfter(dataOf(repo, 'b-failed'), [hook('StopFailure', { last_assistant_message: 'Overloaded' })]);
  statusAfter(dataOf(repo, 'c-asks'), [ASK]);

  const [dashboard, list, status, line] = await Promise.all([
    repo.json('dashboard'),
    repo.wtx('list'),
    done.wtx('status'),
    done.wtx('status', '--line'),
  ]);

  const [first, second, third] = dashboard.worktrees;
  expect([first.branch, second.branch, third.branch]).toEqual(['c-asks', 'b-failed', 'a-done']);
  expect(third.agent.lastMessage).toMatch(/^Hi \*\*\* (😀){900,1000} … (😀){900,1000} The end\.$/u);
  expect(list.stdout).toMatch(
    /c-asks +waiting: permission[^]*c-asks +asks permission +rm x\na-done +done +Hi \*\*\*/,
  );
  expect(status.stdout).toMatch(/Agent +waiting for you: done.*\nSaid +Hi \*\*\* (😀){1,400}…\n/u);
  expect(line.stdout).toBe('a-done · agent waiting · 2 waiting elsewhere, 2 blocked');
  expect(dataOf(repo, 'a-done').read('agent-report.json')).not.toContain('made-up-secret');
});

test("a request is shown with all that would run, and without the secrets of the agent's environment", async () => {
  const repo = new Sandbox().repo();
  worktree(repo, 'a');
  const folder = dataOf(repo, 'a');
  vi.stubEnv('SHOP_TOKEN', 'made-up-secret');
  onTestFinished(() => void vi.unstubAllEnvs());
  const [asks, launchId] = [bash('PermissionRequest', 'curl ab://$(id)@host made-up-secret'), randomUUID()];
  statusAfter(folder, [asks], { launchId });
  await openRequest(readClaudeHookEvent(asks) as never, { folder: folder.path, launchId } as never);

  const shown = 'curl ab://$(id)@host ***';
  const unseen = await repo.error(3, 'send', 'a', '--allow');
  expect(unseen).toMatchObject({ code: 'request_not_shown', details: [shown] });
  const { worktrees } = await repo.json('dashboard');
  expect(worktrees[0].agent).toMatchObject({ lastMessage: shown, request: { summary: shown } });
});
