import { displayWidth, padToWidth, truncateToWidth } from './width.ts';

export interface TableColumn<Row> {
  heading: string;
  cell: (row: Row) => string;
  /** Colours a cell after it has been cut and padded. */
  style?: (text: string, row: Row) => string;
  /** The end at which a narrow terminal truncates the cells. By default they are never truncated. */
  cut?: 'start' | 'end';
  /** Where cutting is not enough, whole columns are left out, the highest first. */
  drop?: number;
  /** The cell says nothing that the rest of its row does not. A column of such cells goes before anything is cut. */
  isRepeat?: (row: Row) => boolean;
}

type SizedColumn<Row> = TableColumn<Row> & { cells: string[]; width: number };

const GAP = '  ';
/** Columns are cut to the first width before any is dropped, and to the second only as a last resort. */
const READABLE = 16;
const NARROWEST = 6;

/** Aligned by display width, so that wide characters line up. A column that is empty in every row is left out. */
export function renderTable<Row>(
  columns: readonly TableColumn<Row>[],
  rows: readonly Row[],
  maxWidth = Infinity,
): string {
  const filled = columns.map((column) => measure(column, rows)).filter(({ cells }) => cells.some(Boolean));
  const telling = filled.filter(({ isRepeat }) => !isRepeat || !rows.every(isRepeat));
  const shown = totalWidth(filled) <= maxWidth ? filled : fitColumns(telling, maxWidth);
  const heading = shown.map(({ heading, width }) => padToWidth(truncateToWidth(heading, width), width));
  const body = rows.map((row, index) =>
    shown.map(({ cells, width, cut, style }) => {
      const text = padToWidth(truncateToWidth(cells[index] ?? '', width, cut), width);
      const content = text.trimEnd();
      return (style?.(content, row) ?? content) + text.slice(content.length);
    }),
  );
  return [heading, ...body].map((cells) => cells.join(GAP).trimEnd()).join('\n');
}

/** A table that goes to a pipe is never cut. */
export function terminalWidth(): number {
  return (process.stdout.isTTY && process.stdout.columns) || Infinity;
}

function measure<Row>(column: TableColumn<Row>, rows: readonly Row[]): SizedColumn<Row> {
  const cells = rows.map(column.cell);
  const width = cells.reduce((most, cell) => Math.max(most, displayWidth(cell)), column.heading.length);
  return { ...column, cells, width };
}

function fitColumns<Row>(columns: readonly SizedColumn<Row>[], maxWidth: number): SizedColumn<Row>[] {
  const readable = shrink(columns, maxWidth, READABLE);
  if (totalWidth(readable) <= maxWidth) return readable;
  const [leastNeeded] = columns.filter(({ drop }) => drop).sort((a, b) => (b.drop ?? 0) - (a.drop ?? 0));
  if (leastNeeded === undefined) return shrink(columns, maxWidth, NARROWEST);
  const others = columns.filter((column) => column !== leastNeeded);
  return fitColumns(others, maxWidth);
}

/** Narrows the columns that may be dropped first and, among equals, the widest. */
function shrink<Row>(
  columns: readonly SizedColumn<Row>[],
  maxWidth: number,
  floor: number,
): SizedColumn<Row>[] {
  const shrunk = columns.map((column) => ({ ...column }));
  for (let excess = totalWidth(columns) - maxWidth; excess > 0; excess -= 1) {
    const [next] = shrunk
      .filter(({ cut, width }) => cut && width > floor)
      .sort((a, b) => (b.drop ?? 0) - (a.drop ?? 0) || b.width - a.width);
    if (next === undefined) break;
    next.width -= 1;
  }
  return shrunk;
}

function totalWidth(columns: readonly { width: number }[]): number {
  return columns.reduce((sum, { width }) => sum + width + GAP.length, -GAP.length);
}
