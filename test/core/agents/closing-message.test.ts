import { expect, test } from 'vitest';
import { isClosingMessage, splitOffQuestions } from '../../../src/core/agents/closing-message-parts.ts';
import { publicAgentText } from '../../../src/core/agents/closing-message.ts';

test.for<[string, string[], string]>([
  [
    'Half done.\n\nNeeds input:\n- Which\n  colour?\n- Which size?\n\nBye',
    ['Which colour?', 'Which size?'],
    'Half done.\n\nBye',
  ],
  ['**Needs input:** Which colour?', ['Which colour?'], ''],
  ['## Needs input\n\n1. Which colour?\r\n2. Why?', ['Which colour?', 'Why?'], ''],
  ['All there.\nNeeds input: none', [], 'All there.'],
  ['The form needs input: a name.', [], 'The form needs input: a name.'],
])('the questions in %j', ([message, questions, rest]) => {
  expect(splitOffQuestions(message)).toEqual({ questions, rest });
});

test.for<[string, boolean]>([
  ['Changed: a\nAssumed: b\nTo try: c', true],
  ['- **To try:** npm start', true],
  ['### How to try it\nnpm start', true],
  ['I am going to try: the other way', false],
  ['Sure, I renamed it.', false],
])('whether %j is meant for the ticket', ([message, isMeant]) => {
  expect(isClosingMessage(message)).toBe(isMeant);
});

test('the text for others has no learnings, escapes or secrets, and a bare "Done." is no text', async () => {
  const token = `ghp_${'aB3dE6gH9j'.repeat(4).slice(0, 36)}`;
  const text = await publicAgentText(
    `Changed: \u001b[31ma\nTo try: use ${token}\n\nLearned:\n- Dates are UTC`,
  );
  expect(text).toMatch(/^Changed: a\nTo try: use \S+$/);
  expect(text).not.toContain(token);
  expect(await publicAgentText('Done.\nLearned:\n- Dates are UTC')).toBe('');
});
