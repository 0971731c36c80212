import { describeGap } from './head-and-tail.ts';

/** An agent's event can hold a whole file or an image. */
const LONGEST_LINE = 16_000_000;

export interface LineReader {
  add: (text: string) => void;
  /** Passes on a last line that had no newline. */
  end: () => void;
}

/** Splits text that arrives in pieces into lines. Of a line past `longest` only the beginning is held, and the cut is marked. */
export function lineReader(onLine: (line: string) => void, longest = LONGEST_LINE): LineReader {
  let line = '';
  let length = 0;
  const flush = (): void => {
    const whole = length > longest ? `${line} ${describeGap(length - longest)}` : line;
    [line, length] = ['', 0];
    onLine(whole);
  };
  return {
    add: (text) => {
      for (const [index, part] of text.split('\n').entries()) {
        if (index > 0) flush();
        if (length < longest) line += part.slice(0, longest - length);
        length += part.length;
      }
    },
    end: () => (length > 0 ? flush() : undefined),
  };
}
