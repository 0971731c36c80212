import type { FullSummary } from '../../workflows/list/list.ts';
import { singleLine } from '../../system/text.ts';
import { paint } from '../colours.ts';
import { describeRequestState } from './pull-requests.ts';
import { renderTable, type Column } from './table.ts';
import { nameOf, WORKTREE_COLUMNS } from './worktrees.ts';

const REQUEST: Column<FullSummary> = {
  heading: 'REQUEST',
  cell: ({ request }) => (request ? describeRequestState(request) : ''),
};

export function renderFullList(worktrees: readonly FullSummary[]): string {
  const beforePath = WORKTREE_COLUMNS.length - 1;
  const columns = (WORKTREE_COLUMNS as readonly Column<FullSummary>[]).toSpliced(beforePath, 0, REQUEST);
  return [renderTable(columns, worktrees), ...renderCollisions(worktrees)].join('\n');
}

/** A line for each pair of worktrees that change the same files, and for each that conflicts with the base. */
function renderCollisions(worktrees: readonly FullSummary[]): string[] {
  const lines = worktrees.flatMap((worktree) => [
    ...(worktree.conflictsWithBase
      ? [`${nameOf(worktree)} ${paint.red('would conflict')} with the base`]
      : []),
    ...worktree.overlaps
      .filter(({ path }) => path > worktree.path)
      .map(({ branch, path, files, conflicts }) => {
        const verdict = conflicts ? paint.red('would conflict') : paint.yellow('both change');
        return `${nameOf(worktree)} and ${singleLine(branch ?? path)} ${verdict}: ${singleLine(files.join(', '))}`;
      }),
  ]);
  return lines.length === 0 ? [] : ['', paint.bold('Overlaps'), ...lines.map((line) => `  ${line}`)];
}
