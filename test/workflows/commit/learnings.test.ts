import { expect, test } from 'vitest';
import { learningsIn } from '../../../src/workflows/commit/learnings.ts';

test.for([
  [
    'Done.\n\nLearned:\n- Lists can be empty\n- Dates are UTC,\n  always',
    '- Lists can be empty\n- Dates are UTC,\n  always',
  ],
  ['**Learned:**\n\n* One\n\nTry it with npm start.', '* One'],
  ['## Learned\n1. One', '1. One'],
  ['Learned: the cache is shared', 'the cache is shared'],
  ['Learned:\n- Old\n\nLearned:\n- New', '- New'],
  ['Learned: nothing.', null],
  ['Learned:\n- None', null],
  ['Learned:', null],
  ['Learned weights are now cached.', null],
  ['I learned: a lot', null],
] as const)('the learnings in %j are %j', ([message, learned]) => {
  expect(learningsIn(message)).toBe(learned);
});
