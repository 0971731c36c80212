import { describeGap } from './head-and-tail.ts';

/** An agent's event can hold a whole file or an image. */
const LONGEST_LINE = 16_000_000;
/** A line that has been cut is no longer valid JSON, so it is only ever shown. */
const MOST_KEPT_OF_CUT_LINE = 64_000;

export interface LineReader {
  add: (text: string) => void;
  /** Passes on a last line that had no newline. */
  end: () => void;
}

/** Splits text that arrives in pieces into lines. Of a line past `longest` only the beginning is held, and the cut is marked. */
export function lineReader(onLine: (line: string) => void, longest = LONGEST_LINE): LineReader {
  const kept = Math.min(longest, MOST_KEPT_OF_CUT_LINE);
  let beginning = '';
  let line = '';
  let length = 0;
  const flush = (): void => {
    const whole = length > longest ? `${beginning} ${describeGap(length - kept)}` : line;
    [beginning, line, length] = ['', '', 0];
    onLine(whole);
  };
  return {
    add: (text) => {
      for (const [index, part] of text.split('\n').entries()) {
        if (index > 0) flush();
        if (length < kept) beginning += part.slice(0, kept - length);
        length += part.length;
        line = length > longest ? '' : line + part;
      }
    },
    end: () => (length > 0 ? flush() : undefined),
  };
}
