import { paint } from '../colours.ts';

export type HelpRow = readonly [label: string, text: string];

const INDENT = '  ';
const WIDEST_PAGE = 110;
const NARROWEST_TEXT = 24;

export function helpPage(blocks: readonly (string | undefined)[]): string {
  return blocks.filter(Boolean).join('\n\n');
}

/** Empty without lines, so that `page` leaves it out. */
export function helpBlock(heading: string, lines: readonly string[]): string {
  if (lines.length === 0) return '';
  return [paint.bold(heading), ...lines.map((line) => `${INDENT}${line}`.trimEnd())].join('\n');
}

export function helpLabelWidth(rows: readonly HelpRow[]): number {
  return Math.max(0, ...rows.map(([label]) => label.length));
}

/** Two columns. In a terminal too narrow for them, the text goes under its label. */
export function helpColumns(rows: readonly HelpRow[], width = helpLabelWidth(rows)): string[] {
  const room = pageWidth() - width - 2 * INDENT.length;
  return rows.flatMap(([label, text]) =>
    room < NARROWEST_TEXT
      ? [paint.cyan(label), ...wrap(text, pageWidth() - 2 * INDENT.length).map((line) => INDENT + line)]
      : wrap(text, room).map(
          (line, index) => paint.cyan((index === 0 ? label : '').padEnd(width)) + INDENT + line,
        ),
  );
}

export function helpParagraph(text: string): string {
  return wrap(text, pageWidth()).join('\n');
}

function wrap(text: string, width: number): string[] {
  const fitting = new RegExp(`.{1,${Math.max(1, width)}}(?= |$)|\\S+`, 'g');
  return text
    .split('\n')
    .flatMap((line) => line.match(fitting)?.map((part, index) => (index ? part.trimStart() : part)) ?? ['']);
}

function pageWidth(): number {
  return Math.min(process.stdout.columns || WIDEST_PAGE, WIDEST_PAGE);
}
