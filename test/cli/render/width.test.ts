import cliTruncate from 'cli-truncate';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import wrapAnsi from 'wrap-ansi';
import { displayWidth, padToWidth, truncateToWidth } from '../../../src/cli/render/width.ts';
import { wrapIndented, wrapWords } from '../../../src/cli/render/wrap.ts';

const position = fc.constantFrom('start' as const, 'end' as const);
const width = fc.integer({ min: 1, max: 20 });
const textOf = (...units: string[]) =>
  fc.string({ unit: fc.constantFrom(...units), maxLength: 30, size: 'max' });

test('a truncated and padded cell is exactly as wide as its column', () => {
  const text = textOf('a', '/', '↑', '漢', 'e\u0301', '👍🏽', '👨‍👩‍👧', '🇸🇪', 'क्षि', 'น้ำ', '\x1b[31mred\x1b[39m');
  const property = fc.property(text, width, position, (cell, columns, end) => {
    expect(displayWidth(padToWidth(truncateToWidth(cell, columns, end), columns))).toBe(columns);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.for([
  ['क्षत्रिय', 6, 'end', 'क्षत्रिय'],
  ['हिन्दी भाषा', 6, 'end', 'हिन्दी…'],
  ['हिन्दी भाषा', 4, 'start', '…षा'],
  ['\x1b[1m漢字漢字\x1b[22m', 6, 'end', '\x1b[1m漢字…\x1b[22m'],
] as const)(
  '%j is cut to %d columns between characters, and its colours still end',
  ([text, columns, end, cut]) => {
    expect(truncateToWidth(text, columns, end)).toBe(cut);
  },
);

test('the shortcut for ASCII truncates as the library does', () => {
  const property = fc.property(textOf('a', 'b', ' ', '/', '↑'), width, position, (cell, columns, end) => {
    expect(truncateToWidth(cell, columns, end)).toBe(cliTruncate(cell, columns, { position: end }));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('the shortcut for ASCII wraps as the library does', () => {
  const words = fc.array(fc.stringMatching(/^[a-z.]{1,12}$/), { minLength: 1, maxLength: 12 });
  const property = fc.property(words, width, (list, columns) => {
    expect(wrapWords(list.join(' '), columns)).toEqual(wrapAnsi(list.join(' '), columns).split('\n'));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.for([
  ['one two three\n\nfour', 7, ['one two', 'three', '', 'four']],
  ['see https://example.com/long now', 10, ['see', 'https://example.com/long', 'now']],
  ['漢字 漢字 漢字', 9, ['漢字 漢字', '漢字']],
  ['漢字 漢字 漢字', Infinity, ['漢字 漢字 漢字']],
] as const)('%j wraps at %d columns', ([text, columns, lines]) => {
  expect(wrapWords(text, columns)).toEqual(lines);
});

test('a terminal that reports a width of 0 does not get one word a line', () => {
  const { isTTY, columns } = process.stdout;
  onTestFinished(() => void Object.assign(process.stdout, { isTTY, columns }));
  Object.assign(process.stdout, { isTTY: true, columns: 0 });
  expect(wrapIndented('two words', '  ')).toBe('  two words');
});
