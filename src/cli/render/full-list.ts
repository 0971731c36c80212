import { stripVTControlCharacters } from 'node:util';
import { singleLine } from '../../system/text.ts';
import type { FullWorktreeSummary } from '../../workflows/list/list.ts';
import { paint } from '../colours.ts';
import { renderFields } from './fields.ts';
import { describePullRequestState } from './pull-requests.ts';
import { terminalWidth, type TableColumn } from './table.ts';
import { displayWidth } from './width.ts';
import { renderWaitingAgents, renderWorktreeTree, WORKTREE_COLUMNS, worktreeLabel } from './worktrees.ts';

const FULL_COLUMNS: readonly TableColumn<FullWorktreeSummary>[] = [
  ...WORKTREE_COLUMNS.slice(0, -1),
  { heading: 'COMMIT', cell: ({ head }) => head?.slice(0, 7) ?? '' },
  { heading: 'PORT', cell: ({ port }) => String(port ?? '') },
  { heading: 'PULL REQUEST', cell: ({ request }) => (request ? describePullRequestState(request) : '') },
  // The path stays last.
  ...WORKTREE_COLUMNS.slice(-1),
];

/** Nothing is cut, so where the table would wrap, each worktree gets a block of lines. */
export function renderFullList(worktrees: readonly FullWorktreeSummary[]): string {
  const table = renderWorktreeTree(FULL_COLUMNS, worktrees);
  const fits = table
    .split('\n')
    .every((line) => displayWidth(stripVTControlCharacters(line)) <= terminalWidth());
  return [
    fits ? table : worktrees.map(renderBlock).join('\n\n'),
    ...renderWaitingAgents(worktrees),
    ...renderCollisions(worktrees),
  ].join('\n');
}

function renderBlock(worktree: FullWorktreeSummary): string {
  const fields = FULL_COLUMNS.map(({ heading, cell }): [string, string] => [
    heading.charAt(0) + heading.slice(1).toLowerCase(),
    cell(worktree),
  ]);
  const lines = renderFields({ 'Stacked on': worktree.parent, ...Object.fromEntries(fields) });
  const mark = worktree.current ? paint.green(' *') : '';
  return `${paint.bold(worktreeLabel(worktree))}${mark}\n${lines.replace(/^/gm, '  ')}`;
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
