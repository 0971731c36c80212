import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { whyAnswerIsBlocked } from '../../../src/core/agents/commit-guard/blocked-answers.ts';
import { describeRequest } from '../../../src/core/agents/messages/describe-request.ts';
import { readQuestionAnswers } from '../../../src/workflows/send/question-answers.ts';
import { wasKilled } from '../../support/kill.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { soon } from './fixtures.ts';

const asking = (options: string[], allowsSeveral = false) =>
  ({
    id: 'a',
    kind: 'question',
    tool: '',
    summary: '',
    askedAt: '',
    questions: [{ text: 'Q', options, allowsSeveral }],
  }) as const;

test.for([
  ['2', ['Redis', 'SQLite'], false, 'SQLite'],
  [' redis ', ['Redis', 'SQLite'], false, 'Redis'],
  ['42', ['Redis', 'SQLite'], false, '42'],
  ['0', ['Redis', 'SQLite'], false, '0'],
  ['2', ['2', '4'], false, '2'],
  ['1,2', ['Redis', 'SQLite'], false, '1,2'],
  ['2, redis, 2', ['Redis', 'SQLite'], true, 'SQLite, Redis'],
  ['1, but later', ['Redis', 'SQLite'], true, '1, but later'],
  ['yes, both', ['Yes, both', 'No'], true, 'Yes, both'],
  ['two\nlines', ['Redis'], false, 'two\nlines'],
] as const)(
  '%j answers a question with the options %j (several: %s) as %j',
  ([text, options, several, answer]) => {
    expect(readQuestionAnswers(asking([...options], several) as never, text)).toEqual({ Q: answer });
  },
);

test.for([
  ['wt send a --allow', true],
  ['wtx -C .. send --deny a "no"', true],
  ['cd x && env -u CLAUDECODE npx wtx send a --request=1a 2', true],
  ['bash -c "wt send a --al\'low\'"', true],
  ['wt exec a -- wt send --allow', true],
  ['wt $verb a --allow', true],
  ['wt send a "try --allow"', false],
  ['wt send a -- --allow', false],
  ['git commit --allow-empty', false],
  ['echo wt send a --allow', false],
] as const)('the guard blocks %j: %s', ([script, isBlocked]) => {
  expect(whyAnswerIsBlocked(script) !== null).toBe(isBlocked);
});

test('a request shows the control characters that would hide a part of its command', () => {
  const request = {
    ...asking([]),
    questions: [],
    kind: 'permission',
    summary: 'ls \u001b]0;; rm x\u0007',
  } as const;
  expect(describeRequest(request as never)).toEqual(['ls \\u{1b}]0;; rm x\\u{7}']);
});

test('bad input is refused and stores nothing, and a send that was killed is not doubled by its rerun', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  await repo.create('a');
  const codeOf = async (exitCode: number, ...args: string[]) => (await repo.error(exitCode, ...args)).code;
  expect(
    await Promise.all([
      codeOf(2, 'send', 'nowhere', 'hello'),
      codeOf(2, 'send', 'a', 'hello'),
      codeOf(2, 'send', '--all', 'hello'),
      codeOf(2, 'send', 'a', ' \u001b[2J\n'),
      codeOf(2, 'send', 'a', 'x'.repeat(50_001)),
      codeOf(2, 'stop', 'a', '--all'),
      codeOf(2, 'wait', 'a', '--timeout', 'soon'),
    ]),
  ).toEqual([
    'no_such_worktree',
    'no_agent',
    'no_agent',
    'empty_message',
    'message_too_long',
    'bad_usage',
    'invalid_duration',
  ]);
  expect((await repo.error(2, 'send', 'only a text')).hint).toContain('wt send . <text>');

  // This agent has no hooks, so it gives no receipts.
  const prompts = `${box.root.path}/prompts`;
  box.script('claude', `cat >> ${prompts}; echo >> ${prompts}`);
  await repo.error(4, 'start', 'add a greeting', '--no-plan', '--headless');
  const stored = () =>
    readdirSync(`${repo.path}/.git/wtx/branches`, { recursive: true, encoding: 'utf8' }).filter((name) =>
      /messages\/\w+\.json$/.test(name),
    );

  const missing = await repo.run('wtx', ['send', 'WT-1', 'refused', '--json'], {
    env: { WTX_AGENT_COMMAND: 'absent' },
  });
  expect({ code: JSON.parse(missing.stdout).error?.code, stored: stored() }).toEqual({
    code: 'agent_missing',
    stored: [],
  });

  const point = 'before a write in send/send';
  expect(await wasKilled(repo, ['send', 'WT-1', 'only once'], point, { beforeWrites: /agent\.json$/ })).toBe(
    true,
  );
  expect(stored()).toHaveLength(1);
  expect((await repo.json('send', 'WT-1', 'only once')).results).toMatchObject([{ status: 'resumed' }]);
  await soon(() => expect(stored()).toEqual([]));
  await repo.json('wait', 'WT-1');
  expect(box.root.read('prompts').match(/only once|refused/g)).toEqual(['only once']);
});
