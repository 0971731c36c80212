import { printable } from '../../system/text.ts';
import { displayWidth } from './width.ts';

const WIDEST = 110;

/** Indents outside prose under `lead`, and on a terminal breaks it between words. Indented lines are code, and stay. */
export function wrapIndented(text: string, lead: string): string {
  const room = process.stdout.isTTY ? Math.min(process.stdout.columns, WIDEST) - lead.length : Infinity;
  const lines = printable(text)
    .trim()
    .split('\n')
    .flatMap((line) => (/^\s/.test(line) ? [line] : breakLine(line, room)));
  return lines
    .map((line, index) => `${index === 0 ? lead : ' '.repeat(lead.length)}${line}`.trimEnd())
    .join('\n');
}

function breakLine(line: string, room: number): string[] {
  const lines: string[] = [];
  for (const word of line.split(' ')) {
    const longer = `${lines.at(-1) ?? ''} ${word}`;
    if (lines.length > 0 && displayWidth(longer) <= room) lines.splice(-1, 1, longer);
    else lines.push(word);
  }
  return lines;
}
