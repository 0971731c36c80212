import { singleLine } from '../../system/text.ts';
import type { FullWorktreeSummary } from '../../workflows/list/list.ts';
import { paint } from '../colours.ts';
import { describePullRequestState } from './pull-requests.ts';
import type { TableColumn } from './table.ts';
import { renderWaitingAgents, renderWorktreeTree, WORKTREE_COLUMNS, worktreeLabel } from './worktrees.ts';

const PULL_REQUEST: TableColumn<FullWorktreeSummary> = {
  heading: 'PULL REQUEST',
  cell: ({ request }) => (request ? describePullRequestState(request) : ''),
};

export function renderFullList(worktrees: readonly FullWorktreeSummary[]): string {
  // It goes before the last column, which is the path.
  const columns = [...WORKTREE_COLUMNS.slice(0, -1), PULL_REQUEST, ...WORKTREE_COLUMNS.slice(-1)];
  return [
    renderWorktreeTree(columns, worktrees),
    ...renderWaitingAgents(worktrees),
    ...renderCollisions(worktrees),
  ].join('\n');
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
