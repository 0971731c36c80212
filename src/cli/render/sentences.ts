// Fits sentences to a terminal. Every error goes through here, so it loads no package.
import { abbreviateHome } from '../../system/user-directories.ts';

/** Longer lines of prose are hard to read, however wide the terminal is. */
export const MAX_PROSE_WIDTH = 110;

/**
 * Messages end in the command to run. It stays whole and as it is, so that it can be copied. A full stop tells a
 * sentence about a program, such as "wtx cannot add to it.", from a command.
 */
const CLOSING_COMMAND = /(?:^|(?<=: ))(?:wtx?|git|gh|glab|npm|cd|tmux) .*$(?<![^\s./]\.)/;
/** Only a table of Unicode's could measure any other character. */
const ONE_COLUMN_EACH = /^[ -\u02FF\u2010-\u2027\u2190-\u2193]*$/;
const ABSOLUTE_PATH = /(?<=^|\s)\/\S+/g;

type Screen = Pick<NodeJS.WriteStream, 'isTTY' | 'columns'>;

/**
 * On a terminal, writes the home folder as `~` and breaks lines between words. `indent` is the width of a label that
 * stands before the text. A pipe gets the text as it is, and a wide terminal keeps its lines whole.
 */
export function fitSentences(text: string, screen: Screen = process.stdout, indent = 0): string {
  if (!screen.isTTY) return text;
  const isNarrow = screen.columns > 2 * indent && screen.columns <= MAX_PROSE_WIDTH;
  const width = isNarrow ? screen.columns - indent : Infinity;
  return text
    .split('\n')
    .flatMap((line) => fitLine(line, width))
    .join(`\n${' '.repeat(indent)}`);
}

function fitLine(line: string, width: number): string[] {
  const command = CLOSING_COMMAND.exec(line)?.[0] ?? '';
  const prose = line.slice(0, line.length - command.length).replace(ABSOLUTE_PATH, abbreviateHome);
  const whole = prose + command;
  // An indented line is a quotation, and a path may have spaces.
  if (whole.length <= width || /^[\s/~]/.test(prose) || !ONE_COLUMN_EACH.test(prose)) return [whole];
  const lines = prose === '' ? [] : wrapNarrowText(prose.trimEnd(), width);
  if (command === '') return lines;
  const ending = `${lines.at(-1) ?? ''} ${command}`;
  return ending.length <= width ? [...lines.slice(0, -1), ending] : [...lines, command];
}

/** For text whose characters take one column each. A word that is wider than `width`, such as a URL, stays whole. */
export function wrapNarrowText(line: string, width: number): string[] {
  if (line.length <= width) return [line];
  return line.match(new RegExp(`\\S.{0,${Math.max(0, width - 1)}}(?= |$)|\\S+`, 'g')) ?? [''];
}
