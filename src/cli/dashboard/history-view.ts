// One worktree's operations and checkpoints, in place of the table.
import { formatAge, singleLine } from '../../system/text.ts';
import type { DashboardRow } from '../../workflows/dashboard/dashboard.ts';
import type { HistoryResult, HistoryRow } from '../../workflows/history/history.ts';
import { paint } from '../colours.ts';
import { HISTORY_COLUMNS } from '../render/history.ts';
import type { TableColumn } from '../render/table.ts';
import { ScrollingList } from './scrolling-list.ts';
import { firstLines, wrapProse } from './wrap-text.ts';

export class HistoryView {
  readonly list = new ScrollingList<HistoryRow>(({ id }) => id);
  /** As text, why there is nothing to show. */
  content: HistoryResult | string = 'Reading…';

  constructor(readonly row: DashboardRow) {}

  get entries(): HistoryRow[] {
    return typeof this.content === 'string' ? [] : this.content.operations;
  }

  /** The heading, `height` entries at most, and the line that says where they are. */
  table(width: number, height: number): string[] {
    const { content, entries, list } = this;
    if (typeof content === 'string') return wrapProse(content, width - 2).map((line) => `  ${line}`);
    if (entries.length === 0) return ['  Nothing has happened here yet.'];
    const columns = HISTORY_COLUMNS.filter(({ heading }) => heading !== 'BRANCH').map(
      (column): TableColumn<HistoryRow> => ({
        ...column,
        style: (text, { undoable }) => (undoable ? text : paint.dim(text)),
      }),
    );
    return list.render(
      columns,
      entries,
      { width, height },
      content.more ? 'wt history --limit shows older ones' : '',
    );
  }

  details(width: number, height: number): string[] {
    const entry = this.list.selected(this.entries);
    if (entry === undefined) return [];
    const { command, id, at, summary, notUndoable, files } = entry;
    const lines = [
      `${paint.bold(singleLine(`${command} ${id}`))}  ${paint.dim(formatAge(at))}`,
      ...wrapProse(singleLine(summary), width),
      ...(notUndoable
        ? wrapProse(singleLine(notUndoable.message), width).map((line) => paint.yellow(line))
        : []),
      ...files.map((file) => `  ${singleLine(file)}`),
    ];
    return firstLines(lines, height, (count) => paint.dim(`… ${count} more`));
  }
}

/** Completes "Press y to". A checkpoint is returned to, while an operation is taken back. */
export function describeUndoing({ command, id, summary }: HistoryRow): string {
  const what =
    command === 'checkpoint' ? `put the files back as at checkpoint ${id}` : `undo the ${command} ${id}`;
  return singleLine(summary === '' ? what : `${what}: ${summary}`);
}
