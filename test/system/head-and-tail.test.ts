import { expect, test } from 'vitest';
import { HeadAndTail } from '../../src/system/head-and-tail.ts';
import { lineReader } from '../../src/system/line-reader.ts';

const piecesOf = (text: string, size: number) => text.match(new RegExp(`.{1,${size}}`, 'gs')) ?? [];

test('the ends are the same however the text is split', () => {
  for (let length = 0; length <= 26; length += 1) {
    const text = 'abcdefghijklmnopqrstuvwxyz'.slice(0, length);
    const cut = `abc\n… ${length - 8} characters left out …\n${text.slice(-5)}`;
    for (let size = 1; size <= 12; size += 1) {
      const kept = new HeadAndTail({ head: 3, tail: 5 });
      for (const piece of piecesOf(text, size)) kept.add(piece);
      expect(kept.toString(), `${length} characters in pieces of ${size}`).toBe(length <= 8 ? text : cut);
    }
  }
});

test.for([1, 2, 5, 100])('a line that is too long is cut and the next is whole, in pieces of %i', (size) => {
  const lines: string[] = [];
  const reader = lineReader((line) => lines.push(line), 4);
  for (const piece of piecesOf('one\n\n0123456789\nfour\nend', size)) reader.add(piece);
  reader.end();
  expect(lines).toEqual(['one', '', '0123 … 6 characters left out …', 'four', 'end']);
});
