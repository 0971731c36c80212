// Shares the screen out among the table, the panel and the footer, and notes which request it thereby shows.
import type {
  DashboardOverview,
  DashboardRow,
  WorktreeDetails,
} from '../../workflows/dashboard/dashboard.ts';
import { paint } from '../colours.ts';
import { askHeading, askOf, type Ask } from './asks.ts';
import type { DashboardControls } from './controls.ts';
import { editorLines, promptLine, statusLines } from './footer.ts';
import type { HistoryView } from './history-view.ts';
import type { Outcome } from './outcomes.ts';
import { composePanel } from './panel.ts';
import type { TextReader } from './reader.ts';
import {
  dashboardColumns,
  dashboardTotals,
  joinWithDots,
  NO_WORKTREES,
  rowLabel,
  rowName,
  SAYS_COLUMN,
} from './table.ts';

export interface ScreenSize {
  columns: number;
  rows: number;
}

/** The text of one screen. A line may be too long: the screen cuts it. */
export interface DashboardFrame extends ScreenSize {
  title: string;
  totals: string;
  body: string[];
  /** Empty where there is no room for the panel. */
  details: string[];
  footer: string[];
}

export interface DashboardView extends DashboardOverview {
  title: string;
  isLoading: boolean;
  detailsOf: (row: DashboardRow) => WorktreeDetails;
  outcomes: readonly Outcome[];
  /** The frame follows a key press, and not news from outside. */
  isByKey: boolean;
  now: number;
}

/** What stands between the title and the footer. */
interface MainArea extends Pick<DashboardFrame, 'body' | 'details'> {
  title?: string;
  ask?: Ask | null;
  isAskWhole?: boolean;
}

/** The title and the gap under it. */
const TITLE_LINES = 2;
/** The table's heading, and the line that says where the window is. */
const TABLE_LINES = 2;
const BORDER_LINES = 2;
const PANEL_MARGINS = 4;
const FEWEST_PANEL_LINES = 4;
const FEWEST_ROWS_BESIDE_PANEL = 3;
/** Narrower than this, the screen may cut a line that has been wrapped. */
const NARROWEST_FOR_ANSWERS = 12;
/** Marks that reorder or break a line. Titles and messages keep some of them elsewhere. */
const LAYOUT_MARKS = /[\p{Bidi_Control}\u2028\u2029]/gu;

export function composeFrame(
  view: DashboardView,
  controls: DashboardControls,
  size: ScreenSize,
): DashboardFrame {
  const { reader, history, replies, shown, list } = controls;
  const width = size.columns - 2;
  const rows = controls.matching(view.worktrees);
  // The most urgent row may be below its parent.
  list.suggest(rows, controls.matchingByUrgency(view.worktrees)[0]);
  const selected = view.isLoading ? list.selected(rows) : list.move(rows);

  const editor = editorLines(replies, width, size.rows - TITLE_LINES - 2);
  const spare = Math.max(0, Math.floor((size.rows - TITLE_LINES - editor.length - 1) / 3));
  const status = spare === 0 ? [] : statusLines(view, view.outcomes, width).slice(-spare);
  const room = { columns: size.columns, rows: size.rows - TITLE_LINES - status.length - editor.length - 1 };
  const main = reader
    ? readerArea(reader, room)
    : history
      ? historyArea(history, room)
      : listArea(view, controls, { rows, selected }, room);

  const isWhole = main.isAskWhole === true && size.columns >= NARROWEST_FOR_ANSWERS;
  shown.record(main.ask ?? null, {
    isWhole,
    place: reader ? 'reader' : 'panel',
    isByKey: view.isByKey,
    now: view.now,
  });
  const clean = (line: string): string => line.replace(LAYOUT_MARKS, '');
  return {
    ...size,
    title: clean(main.title ?? `${paint.bold('wt dashboard')}  ${paint.dim(view.title)}`),
    totals: joinWithDots(
      view.isLoading && paint.dim('reading…'),
      view.worktrees.length > 0 && main.title === undefined && dashboardTotals(view.worktrees),
    ),
    body: main.body.map(clean),
    details: main.details.map(clean),
    footer: [...status, ...editor, promptLine(controls, selected, width, view.now)].map(clean),
  };
}

function listArea(
  view: DashboardView,
  { list, replies }: DashboardControls,
  { rows, selected: row }: { rows: DashboardRow[]; selected: DashboardRow | undefined },
  room: ScreenSize,
): MainArea {
  if (row === undefined) {
    const reason = view.worktrees.length > 0 ? 'Nothing matches. Esc clears the filter.' : NO_WORKTREES;
    return { body: view.isLoading ? [] : [`  ${reason}`], details: [] };
  }
  const heights = shareHeight(room.rows, rows.length);
  const columns = [
    ...dashboardColumns(view.worktrees, { selected: row, shown: rows }),
    ...(room.columns >= 120 ? [SAYS_COLUMN] : []),
  ];
  const body = list.render(columns, rows, { width: room.columns, height: heights.table });
  const details = view.detailsOf(row);
  const ask = askOf(row, details, replies.answersGiven(row));
  if (heights.panel === 0) return { body, details: [], ask };
  const draft = replies.open === null ? replies.textFor(row) : '';
  const subject = { row, rows: view.worktrees, details, ask, draft };
  const { lines, isAskWhole } = composePanel(subject, room.columns - PANEL_MARGINS, heights.panel);
  return { body, details: padded(lines, heights.panel), ask, isAskWhole };
}

function readerArea(reader: TextReader, room: ScreenSize): MainArea {
  const { row, ask } = reader;
  const body = reader.show(room.columns - 2, room.rows).map((line) => ` ${line}`);
  const title =
    row === null
      ? paint.bold('Keys')
      : ask
        ? `${paint.bold(rowName(row))}  ${paint.yellow.bold(askHeading(ask))}`
        : paint.bold(rowLabel(row));
  return { title, body, details: [], ask, isAskWhole: reader.isReadToEnd };
}

function historyArea(history: HistoryView, room: ScreenSize): MainArea {
  const { entries, row } = history;
  const heights = shareHeight(room.rows, entries.length);
  const details = history.details(room.columns - PANEL_MARGINS, heights.panel);
  return {
    title: `${paint.bold('History')}  ${rowLabel(row)}`,
    body: history.table(room.columns, heights.table),
    details: details.length === 0 ? [] : padded(details, heights.panel),
  };
}

/** The table takes what it needs, up to half. The share does not depend on the selection, so that nothing jumps. */
function shareHeight(height: number, items: number): Record<'table' | 'panel', number> {
  const inner = height - TABLE_LINES - BORDER_LINES;
  const table = Math.min(items, Math.max(FEWEST_ROWS_BESIDE_PANEL, Math.floor(inner / 2)));
  return inner - table >= FEWEST_PANEL_LINES
    ? { table, panel: inner - table }
    : { table: height - TABLE_LINES, panel: 0 };
}

function padded(lines: readonly string[], height: number): string[] {
  return Array.from({ length: height }, (_, index) => lines[index] ?? '');
}
