import { singleLine } from '../../system/text.ts';
import type { FullWorktreeSummary } from '../../workflows/list/list.ts';
import { paint } from '../colours.ts';
import { describePullRequestState } from './pull-requests.ts';
import { renderTable, type TableColumn } from './table.ts';
import { WORKTREE_COLUMNS, worktreeLabel } from './worktrees.ts';

const PULL_REQUEST: TableColumn<FullWorktreeSummary> = {
  heading: 'PULL REQUEST',
  cell: ({ request }) => (request ? describePullRequestState(request) : ''),
};

export function renderFullList(worktrees: readonly FullWorktreeSummary[]): string {
  const beforePath = WORKTREE_COLUMNS.length - 1;
  const columns = (WORKTREE_COLUMNS as readonly TableColumn<FullWorktreeSummary>[]).toSpliced(
    beforePath,
    0,
    PULL_REQUEST,
  );
  return [renderTable(columns, worktrees), ...renderCollisions(worktrees)].join('\n');
}

/** A line for each pair of worktrees that change the same files, and for each that conflicts with the base. */
function renderCollisions(worktrees: readonly FullWorktreeSummary[]): string[] {
  const lines = worktrees.flatMap((worktree) => [
    ...(worktree.conflictsWithBase
      ? [`${worktreeLabel(worktree)} ${paint.red('would conflict')} with the base`]
      : []),
    ...worktree.overlaps
      .filter(({ path }) => path > worktree.path)
      .map(({ branch, path, files, conflicts }) => {
        const verdict = conflicts ? paint.red('would conflict') : paint.yellow('both change');
        return `${worktreeLabel(worktree)} and ${singleLine(branch ?? path)} ${verdict}: ${singleLine(files.join(', '))}`;
      }),
  ]);
  return lines.length === 0 ? [] : ['', paint.bold('Overlaps'), ...lines.map((line) => `  ${line}`)];
}
