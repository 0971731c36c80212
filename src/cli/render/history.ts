import { formatAge, printable, singleLine, truncateList } from '../../system/text.ts';
import type { HistoryResult, HistoryRow } from '../../workflows/history/history.ts';
import type { UndoOperationResult } from '../../workflows/undo/undo.ts';
import { hasFailedStep } from './removal.ts';
import { renderTable, terminalWidth, type TableColumn } from './table.ts';

/** A table has room for a few words. `wt undo --op <id> --dry-run` gives the whole reason. */
const SHORT_REASONS: Readonly<Record<string, string>> = {
  already_pushed: 'pushed',
  busy: 'still running',
  changed_since: 'later work',
  not_undoable: 'only by hand',
  nothing_to_undo: 'nothing to undo',
  operation_in_progress: 'git is mid-way',
  too_old: 'no longer kept',
  undo_unfinished: 'cut short',
  worktree_gone: 'removed',
};

export const HISTORY_COLUMNS: readonly TableColumn<HistoryRow>[] = [
  { heading: 'ID', cell: ({ id }) => id },
  { heading: 'WHEN', cell: ({ at }) => formatAge(at) },
  {
    heading: 'WHAT',
    cell: ({ command, status }) => (status === 'done' ? command : `${command} (${status})`),
  },
  { heading: 'BRANCH', cell: ({ branch }) => singleLine(branch ?? ''), cut: 'end', drop: 1 },
  { heading: 'UNDOABLE', cell: describeUndoable },
  { heading: 'SUMMARY', cell: ({ summary }) => singleLine(summary), cut: 'end' },
];

export function renderHistory({ operations, more }: HistoryResult): string {
  if (operations.length === 0) return 'Nothing has happened yet.';
  const table = renderTable(HISTORY_COLUMNS, operations, terminalWidth());
  return [table, ...(more ? ['There is more. Raise --limit to see it.'] : [])].join('\n');
}

export function renderUndoneOperation(result: UndoOperationResult): string {
  const { undone, command, branch, summary, id, steps } = result;
  const where = branch === null ? '' : ` of ${branch}`;
  const what =
    command === 'checkpoint' ? `Restored the checkpoint ${undone}` : `Undid the ${command} ${undone}`;
  const lines = [
    `${what}${where}${summary === '' ? '' : ` (${summary})`}.`,
    ...result.restored.flatMap(({ path }) => (path === null ? [] : `The worktree is back at ${path}`)),
    ...truncateList(result.changed.map(({ path, status }) => `  ${status}: ${singleLine(path)}`)),
  ].map(printable);
  const next = hasFailedStep({ steps })
    ? `A step failed. To try it again: wt undo --op ${undone}`
    : id === null
      ? 'Nothing had to change.'
      : `To undo this in turn: wt undo --op ${id}`;
  return [...lines, ...renderNotUndone(result), next].join('\n');
}

export function renderNotUndone({ notUndone }: UndoOperationResult): string[] {
  const lines = notUndone.map(
    ({ description, hint }) => `  ${singleLine(hint === null ? description : `${description}. ${hint}`)}`,
  );
  return lines.length === 0 ? [] : ['Not undone:', ...lines];
}

function describeUndoable({ notUndoable, undoneBy }: HistoryRow): string {
  if (notUndoable === null) return 'yes';
  if (undoneBy !== null) return `undone by ${undoneBy}`;
  return `no: ${SHORT_REASONS[notUndoable.code] ?? notUndoable.code.replaceAll('_', ' ')}`;
}
