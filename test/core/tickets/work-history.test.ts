import { expect, test } from 'vitest';
import { parsePlan } from '../../../src/core/agents/plan.ts';
import { findRework, findPostedPlan } from '../../../src/core/tickets/work-history.ts';

const PLAN = '## Implementation Plan\n\n- [ ] Mend what is broken';
const PROGRESS = '## Progress\n\nBuilt it';
const MERGED = 'Merged `fix/broken-link` into `main` as abc123';

function ticketWith(bodies: string[], links = []) {
  const comments = bodies.map((body, index) => ({
    id: String(index),
    parentId: null,
    author: body.startsWith('bot:') ? null : 'Test User',
    body,
    createdAt: '',
  }));
  return { comments, links };
}

test.for<[string, string[], string[] | null, string | null]>([
  ['a new bug report', ["It doesn't work", 'A regression'], null, null],
  ['a remark on a plan', [PLAN, 'This is broken'], null, '0'],
  ['progress and then silence', [PLAN, 'Go', PROGRESS, 'bot: deployed'], null, '0'],
  ['feedback after progress', [PLAN, PROGRESS, 'Make it blue'], ['Make it blue'], null],
  ['feedback that was dealt with', [PLAN, PROGRESS, 'Make it blue', PLAN, PROGRESS], null, '3'],
  ['a remark on the second plan', [PLAN, PROGRESS, 'Blue', PLAN, 'Fine'], ['Blue', 'Fine'], '3'],
  [
    'a complaint after work by hand',
    ['Implemented in abc123', 'Thanks', 'It doesn’t work'],
    ['It doesn’t work'],
    null,
  ],
  ['the note of its own merge', [PLAN, PROGRESS, MERGED], null, null],
  ['a plan made since the merge', [PLAN, PROGRESS, MERGED, PLAN], null, '3'],
  ['feedback after the merge', [PLAN, PROGRESS, MERGED, 'Make it blue'], ['Make it blue'], null],
  ['a complaint after a merge of work by hand', [MERGED, 'A regression'], ['A regression'], null],
  ['thanks after progress', [PLAN, PROGRESS, 'Thanks, looks good!'], null, '0'],
  ["the agent's summary", [PLAN, PROGRESS, '## Summary from the agent\n\nA bug remains'], null, '0'],
  ...['Bug: the deployed page is blank', 'Found a bug', 'Sent back', 'Fix needed', 'Not working'].map(
    (words): [string, string[], string[], null] => [words, ['Implemented in abc123', words], [words], null],
  ),
  ['a fix that names its bug', ['Implemented: the bug was a race', 'Sent it back'], ['Sent it back'], null],
  ['a bug that is gone', ['Implemented', 'The bug is fixed', 'No more bugs', 'Nice bug fix'], null, null],
  ['thanks after work by hand', ['bot: merged', 'Thanks'], null, null],
])('%s', ([, bodies, feedback, plan]) => {
  const ticket = ticketWith(bodies);
  expect(findRework(ticket)?.feedback.map(({ body }) => body) ?? null).toEqual(feedback);
  expect(findPostedPlan(ticket)?.id ?? null).toBe(plan);
});

test('a linked pull request counts as an implementation', () => {
  const links = [{ title: 'Greet', url: 'https://example.com/o/r/pull/7' }];
  expect(findRework(ticketWith(['A regression'], links))?.built).toEqual([
    'Greet: https://example.com/o/r/pull/7',
  ]);
});

test('every checkbox outside a code block is a task', () => {
  const { tasks } = parsePlan(
    '- [x] One\r\n  * [ ] Two\n````md\n```\n- [ ] Example\n````\n1. [X] Three\n- [link](x)',
  );
  expect(tasks).toEqual([
    { text: 'One', done: true, line: 1 },
    { text: 'Two', done: false, line: 2 },
    { text: 'Three', done: true, line: 7 },
  ]);
});
