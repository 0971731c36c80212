import wrapAnsi from 'wrap-ansi';
import { printable } from '../../system/text.ts';

/** Longer lines of prose are hard to read, however wide the terminal is. */
export const MAX_PROSE_WIDTH = 110;

/** Breaks text between words. A word that is wider than `width`, such as a URL, stays whole. */
export function wrapWords(text: string, width: number): string[] {
  // Measuring every word is slow, so a short ASCII line skips the library.
  const fits = (line: string): boolean =>
    width === Infinity || (line.length <= width && /^[ -~]*$/.test(line));
  return text.split('\n').flatMap((line) => (fits(line) ? line : wrapAnsi(line, width).split('\n')));
}

/** Indents outside text under `lead`, and wraps it on a terminal. Indented lines are code, and are not wrapped. */
export function wrapIndented(text: string, lead: string): string {
  const { isTTY, columns } = process.stdout;
  const width = isTTY ? Math.min(columns, MAX_PROSE_WIDTH) - lead.length : Infinity;
  return printable(text)
    .trim()
    .split('\n')
    .flatMap((line) => (/^\s/.test(line) ? line : wrapWords(line, width)))
    .map((line, index) => `${index === 0 ? lead : ' '.repeat(lead.length)}${line}`.trimEnd())
    .join('\n');
}
