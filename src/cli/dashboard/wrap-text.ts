// Fits text into lines without losing any of it, so that the number of lines tells whether all of it can be shown.
import { wrapExactly } from '../render/width.ts';
import { wrapWords } from '../render/wrap.ts';

/** Breaks between words where it can, and keeps each line's indentation. */
export function wrapProse(text: string, width: number): string[] {
  return text.split('\n').flatMap((line) => {
    const words = line.replaceAll('\t', '  ').trimEnd();
    const indent = ' '.repeat(Math.min(words.length - words.trimStart().length, Math.floor(width / 2)));
    const room = Math.max(1, width - indent.length);
    return wrapWords(words.trimStart(), room).flatMap((part) =>
      wrapExactly(part, room).map((piece) => indent + piece),
    );
  });
}

/** The first lines of a list, the last of them saying how many are left out. */
export function firstLines(
  lines: readonly string[],
  height: number,
  more: (count: number) => string,
): string[] {
  if (lines.length <= height) return [...lines];
  return height <= 0 ? [] : [...lines.slice(0, height - 1), more(lines.length - height + 1)];
}
