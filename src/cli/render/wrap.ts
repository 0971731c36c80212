import wrapAnsi from 'wrap-ansi';
import { printable } from '../../system/text.ts';
import { MAX_PROSE_WIDTH, wrapNarrowText } from './sentences.ts';

/** A pipe has no width, and some terminals report 0. */
export function proseWidth(): number {
  return Math.min(process.stdout.columns || MAX_PROSE_WIDTH, MAX_PROSE_WIDTH);
}

/** Breaks text between words. A word that is wider than `width`, such as a URL, stays whole. */
export function wrapWords(text: string, width: number): string[] {
  return text.split('\n').flatMap((line) => {
    if (width === Infinity) return line;
    if (/[^ -~]/.test(line)) return wrapAnsi(line, width).split('\n');
    // ASCII needs no measuring. The library would add a tenth to the time that help takes.
    return wrapNarrowText(line, width);
  });
}

/** Indents outside text under `lead`, and wraps it on a terminal. Indented lines are code, and are not wrapped. */
export function wrapIndented(text: string, lead: string): string {
  const width = process.stdout.isTTY ? proseWidth() - lead.length : Infinity;
  return printable(text)
    .trim()
    .split('\n')
    .flatMap((line) => (/^\s/.test(line) ? line : wrapWords(line, width)))
    .map((line, index) => `${index === 0 ? lead : ' '.repeat(lead.length)}${line}`.trimEnd())
    .join('\n');
}
