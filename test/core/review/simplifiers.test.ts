import { expect, test } from 'vitest';
import { keepsOtherLines } from '../../../src/core/review/simplifiers.ts';

// The lines in capitals are the changed ones.
test.for([
  ['a\nB\nc\n', 'a\nx\ny\nc\n', true],
  ['a\nB\nc\n', 'a\nc\n', true],
  ['A\nb\nC\n', 'x\nb\ny\n', true],
  ['A\nB', 'x', true],
  ['a\nB\nb\nb\nC\nb\n', 'a\nb\nb\nb\n', true],
  ['a\nB\nc\n', 'x\nB\nc\n', false],
  ['a\nB\nc\n', 'a\nBc\n', false],
  ['a\nB\nc\n', 'aB\nc\n', false],
  ['a\nB\nc\n', 'x\na\nB\nc\n', false],
  ['a\nB\nc\nd\n', 'a\nB\nc\nx\nd\n', false],
  ['A\nb\nC\n', 'A\nC\n', false],
  ['A\n\nC\n', 'A\nC\n', false],
  ['a\nB\na\n', 'a\n', false],
  ['A\nb\nC\nd\nE\n', 'd\nb\n', false],
  ['a\nb\n', 'a\nx\nb\n', false],
] as const)('an edit from %j to %j keeps the other lines: %s', ([before, after, expected]) => {
  const changed = before.split('\n').flatMap((line, index) => (/[A-Z]/.test(line) ? [index + 1] : []));
  expect(keepsOtherLines(before, after, new Set(changed))).toBe(expected);
});
