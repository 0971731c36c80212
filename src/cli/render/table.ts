import stringWidth from 'string-width';

export interface Column<Row> {
  heading: string;
  cell: (row: Row) => string;
  /** Colours a cell after it has been cut and padded. */
  style?: (text: string, row: Row) => string;
  /** The end that gives way in a narrow terminal. Without it the column is never cut. */
  cut?: 'start' | 'end';
}

const GAP = '  ';
const NARROWEST = 10;

/** Aligned by display width, so that wide characters line up. A column that is empty in every row is left out. */
export function renderTable<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  maxWidth = Infinity,
): string {
  const filled = columns
    .map((column) => ({ ...column, cells: rows.map(column.cell) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ''))
    .map((column) => ({
      ...column,
      width: Math.max(...[column.heading, ...column.cells].map((cell) => stringWidth(cell))),
    }));
  shrinkToFit(filled, maxWidth);

  const heading = filled.map(({ heading, width }) => fit(heading, width));
  const body = rows.map((row, index) =>
    filled.map(({ cells, width, cut, style }) => {
      const text = fit(cells[index] ?? '', width, cut);
      return style?.(text, row) ?? text;
    }),
  );
  return [heading, ...body].map((cells) => cells.join(GAP).trimEnd()).join('\n');
}

function shrinkToFit(columns: { width: number; cut?: string }[], maxWidth: number): void {
  let excess = columns.reduce((sum, { width }) => sum + width + GAP.length, -GAP.length) - maxWidth;
  for (; excess > 0; excess -= 1) {
    const [widest] = columns
      .filter(({ cut, width }) => cut && width > NARROWEST)
      .sort((a, b) => b.width - a.width);
    if (widest === undefined) return;
    widest.width -= 1;
  }
}

function fit(text: string, width: number, cut: 'start' | 'end' = 'end'): string {
  const shown = stringWidth(text) <= width ? text : truncate(text, width, cut);
  return shown + ' '.repeat(width - stringWidth(shown));
}

function truncate(text: string, width: number, cut: 'start' | 'end'): string {
  const characters = Array.from(new Intl.Segmenter().segment(text), ({ segment }) => segment);
  if (cut === 'start') characters.reverse();
  let room = width - 1;
  const kept = characters.filter((character) => (room -= stringWidth(character)) >= 0);
  return cut === 'start' ? `…${kept.reverse().join('')}` : `${kept.join('')}…`;
}
