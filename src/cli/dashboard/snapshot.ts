import type { DashboardOverview, DashboardProblem, DashboardRow } from '../../workflows/dashboard/rows.ts';
import type { UnfinishedOperation } from '../../core/unfinished/find-unfinished.ts';
import { plural, singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import { paint } from '../colours.ts';
import { formatCostIfAny } from '../render/status.ts';
import { renderTable, terminalWidth } from '../render/table.ts';
import { dashboardColumns } from './columns.ts';
import { joinWithDots } from './details-panel.ts';

export const NO_WORKTREES = 'There are no worktrees to show. Make one: wt start <ticket>';

/** The dashboard for a pipe. */
export function renderDashboardSnapshot({ worktrees, unfinished }: DashboardOverview): string {
  const blocks =
    worktrees.length === 0
      ? [NO_WORKTREES]
      : [renderTable(dashboardColumns(worktrees), worktrees, terminalWidth()), dashboardTotals(worktrees)];
  const operations = unfinished.map(
    ({ message, resume }) => `${singleLine(message)}\n  ${paint.cyan(singleLine(resume))}`,
  );
  return [...blocks, ...(operations.length === 0 ? [] : [operations.join('\n')])].join('\n\n');
}

/** The command comes first, since the screen cuts a line that is too long. */
export function unfinishedFooterLine({ message, resume }: UnfinishedOperation): string {
  return `${paint.cyan(singleLine(resume))}  ${singleLine(message)}`;
}

export function dashboardTotals(rows: readonly DashboardRow[]): string {
  const needy = rows.filter(({ needs }) => needs !== null).length;
  const working = rows.filter(({ agent }) => agent?.state === 'working').length;
  return joinWithDots(
    needy > 0 && paint.yellow.bold(`● ${needy} ${needy === 1 ? 'needs' : 'need'} you`),
    working > 0 && paint.green(`○ ${working} working`),
    plural(rows.length, 'worktree'),
    formatCostIfAny(rows.reduce((sum, { costUsd }) => sum + costUsd, 0)),
  );
}

export function describeDashboardProblem({ repository, message }: DashboardProblem): string {
  return singleLine(repository === null ? message : `${abbreviateHome(repository)}: ${message}`);
}
