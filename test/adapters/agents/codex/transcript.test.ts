import { appendFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readCodexHookEvents } from '../../../../src/adapters/agents/codex/hooks.ts';
import { readCodexUsage, readTurnActivity } from '../../../../src/adapters/agents/codex/transcript.ts';
import { limitInMessage } from '../../../../src/adapters/agents/codex/usage-limit.ts';
import { Sandbox } from '../../../support/sandbox.ts';

const AT = '2027-01-02T10:00:00.000Z';
const row = (type: string, payload: object) => `${JSON.stringify({ timestamp: AT, type, payload })}\n`;
const event = (type: string, more = {}) => row('event_msg', { type, ...more });
const reply = row('token_usage_record', {
  usage: { input_tokens: 10, cached_input_tokens: 4, output_tokens: 1 },
});

function conversationOf(text: string) {
  const { home } = new Sandbox();
  return { id: 'a', transcript: `${home.write({ 'rollout.jsonl': text }).path}/rollout.jsonl` };
}

test('each reply is counted once, and only when its line is whole', () => {
  const conversation = conversationOf(reply + reply + reply.slice(0, 30));
  const first = readCodexUsage(conversation, []);
  appendFileSync(conversation.transcript, reply.slice(30));
  const second = readCodexUsage(conversation, first.marks);
  expect(
    [first, second, readCodexUsage(conversation, second.marks)].map(({ newTokens }) => newTokens),
  ).toEqual([
    { input: 12, cached: 8, output: 2 },
    { input: 6, cached: 4, output: 1 },
    { input: 0, cached: 0, output: 0 },
  ]);
});

const since = Date.parse(AT);
const failure = (message: string) => event('task_complete', { error: { message } });
test.for([
  ['nothing yet', '', null],
  ['a turn', event('task_complete') + event('task_started') + reply, { state: 'busy', since }],
  ['a long turn', event('task_started') + reply.repeat(400), { state: 'busy', since: 0 }],
  ['Esc', event('turn_aborted'), { state: 'idle', since }],
  ['an error', failure('Down'), { state: 'idle', since, ending: { reason: 'error', message: 'Down' } }],
])('the activity after %s', ([, text, activity]) => {
  expect(readTurnActivity(conversationOf(text))).toEqual(activity);
});

const local = (...parts: [number, number, number, number, number]) => ({
  endsAt: new Date(...parts).toISOString(),
});
test.for([
  ['You’ve hit your usage limit. Upgrade or try again at Jan 4th, 2027 9:59 PM.', local(2027, 0, 4, 22, 0)],
  ['You’ve hit your usage limit. Try again at 12:05 AM.', local(2027, 0, 2, 0, 6)],
  ['You’ve hit your usage limit. Try again later.', { endsAt: null }],
  ['exceeded retry limit, last status: 429 Too Many Requests', { endsAt: null }],
  ['exceeded retry limit, last status: 500', undefined],
  ['Quota exceeded. Check your plan and billing details.', undefined],
])('the limit in %j', ([message, limit]) => {
  expect(limitInMessage(message, new Date(2027, 0, 2, 0, 1))).toEqual(limit);
});

test.for([
  ['user', ['asks']],
  ['auto_review', []],
])('a request that goes to the reviewer %j', ([reviewer, kinds]) => {
  const contexts = ['other', reviewer].map((approvals_reviewer) =>
    row('turn_context', { approvals_reviewer }),
  );
  const { transcript } = conversationOf(contexts.join(''));
  const payload = { hook_event_name: 'PermissionRequest', tool_name: 'Bash', transcript_path: transcript };
  expect(readCodexHookEvents(payload).map(({ kind }) => kind)).toEqual(kinds);
});
