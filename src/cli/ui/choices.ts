// The lines of a picker.
import type { Choice } from '../../core/ui/index.ts';
import { printable } from '../../system/text.ts';
import { displayWidth, padToWidth, wrapExactly } from '../render/width.ts';

/** The pointer and the tick before a choice, and a last column that stays free. */
const MARGIN = 5;

interface PickerChoice<T> extends Omit<Choice<T>, 'label' | 'cells'> {
  name: string;
  /** On one line, for the filter and for the answer. */
  short: string;
  position: number;
}

export function layOutChoices<T>(choices: readonly Choice<T>[]): PickerChoice<T>[] {
  const oneLine = (text: string): string => printable(text).replaceAll('\n', ' ');
  const widths: number[] = [];
  for (const { cells = [] } of choices)
    for (const [column, cell] of cells.entries())
      widths[column] = Math.max(widths[column] ?? 0, displayWidth(oneLine(cell)));
  const aligned = (cells: readonly string[]): string =>
    cells
      .map((cell, column) => padToWidth(oneLine(cell), widths[column] ?? 0))
      .filter(Boolean)
      .join('  ')
      .trimEnd();

  return choices.map(({ label, cells, description, ...rest }, position) => {
    const short = cells ? aligned(cells) : oneLine(label);
    return {
      ...rest,
      position,
      short,
      name: wrap(short),
      description: description && wrap(printable(description)),
    };
  });
}

export function matching<T extends { short: string }>(choices: readonly T[], term = ''): T[] {
  const words = term.toLowerCase().split(/\s+/);
  return choices.filter(({ short }) => words.every((word) => short.toLowerCase().includes(word)));
}

/**
 * Inquirer takes many scripts for narrower than they are. A line that the terminal wraps without its knowing is left
 * behind at each key, so such text is broken beforehand.
 */
function wrap(text: string): string {
  const width = (process.stderr.columns || 80) - MARGIN;
  return text.replace(/^.*[^\n -~].*$/gm, (line) => wrapExactly(line, width).join('\n'));
}
