import { formatClockTime } from '../../core/agents/index.ts';
import type { Stage } from '../../core/branches/index.ts';
import type { UnfinishedOperation } from '../../core/unfinished/index.ts';
import { isBlockedReason } from '../../core/worktrees/index.ts';
import { plural, shorten, singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import type {
  DashboardOverview,
  DashboardProblem,
  DashboardRow,
} from '../../workflows/dashboard/dashboard.ts';
import { paint } from '../colours.ts';
import { arrangeAsTree } from '../render/stack-tree.ts';
import { formatCostIfAny } from '../render/status.ts';
import { renderTable, terminalWidth, type TableColumn } from '../render/table.ts';
import { agentCell, coarseAge, describeChangeCounts, worktreeLabel } from '../render/worktrees.ts';

export const NO_WORKTREES = 'There are no worktrees to show. Make one: wt start <ticket>';

const STAGE_WORDS: Record<Stage, string> = {
  planning: 'planning',
  awaiting_approval: 'to approve',
  implementing: 'implementing',
  awaiting_user_test: 'to test',
  committed: 'committed',
  in_review: 'in review',
  finished: 'finished',
};
const GATES_WORDS = {
  running: 'gates running',
  fixing: 'fixing gates',
  failed: 'gates failed',
  not_run: 'gates not run',
};
const CI_MARKS = { passed: '✓', failed: '✗', pending: '…' };

/** The dashboard for a pipe. */
export function renderDashboardSnapshot({ worktrees, unfinished }: DashboardOverview): string {
  const blocks =
    worktrees.length === 0
      ? [NO_WORKTREES]
      : [
          renderTable(dashboardColumns(worktrees), arrangeAsTree(worktrees).rows, terminalWidth()),
          dashboardTotals(worktrees),
        ];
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
  const behind = rows.filter(isBehind).length;
  return joinWithDots(
    needy > 0 && paint.yellow.bold(`● ${needy} ${needy === 1 ? 'needs' : 'need'} you`),
    working > 0 && paint.green(`○ ${working} working`),
    plural(rows.length, 'worktree'),
    behind > 0 && `${behind} behind`,
    formatCostIfAny(rows.reduce((sum, { costUsd }) => sum + costUsd, 0)),
  );
}

export function describeDashboardProblem({ repository, message }: DashboardProblem): string {
  return singleLine(repository === null ? message : `${abbreviateHome(repository)}: ${message}`);
}

export function joinWithDots(...parts: (string | 0 | false | null)[]): string {
  return parts.filter(Boolean).join(paint.dim(' · '));
}

/** In a narrow terminal the highest `drop` goes first. */
export function dashboardColumns(
  rows: readonly DashboardRow[],
  { selected, shown = rows }: { selected?: DashboardRow; shown?: readonly DashboardRow[] } = {},
): TableColumn<DashboardRow>[] {
  const { draw } = arrangeAsTree(shown);
  const isAcrossRepositories = new Set(rows.map(({ repository }) => repository.path)).size > 1;
  return [
    { heading: '', cell: markOf, style: (text, { needs }) => (needs ? paint.yellow : paint.green)(text) },
    {
      heading: 'REPO',
      cell: ({ repository }) => (isAcrossRepositories ? singleLine(repository.name) : ''),
      style: (text) => paint.blue(text),
      cut: 'end',
    },
    {
      heading: 'WORKTREE',
      cell: (row) => draw(row, rowLabel(row)),
      style: (text, row) => (row === selected ? paint.bold.cyan(text) : text),
      cut: 'end',
    },
    { heading: 'STAGE', cell: describeStage, style: styleStage, cut: 'end' },
    { heading: 'TASKS', cell: ({ tasks }) => (tasks ? `${tasks.done}/${tasks.total}` : ''), drop: 3 },
    { heading: 'AGENT', cell: describeAgent, style: styleAgent },
    {
      heading: 'CHANGES',
      cell: describeCommitsAndChanges,
      style: (text, { dirty }) => (dirty ? text : paint.dim(text)),
      drop: 4,
    },
    { heading: 'PR', cell: describePullRequest, style: stylePullRequest, drop: 1 },
    { heading: 'OVERLAP', cell: describeOverlaps, style: styleOverlaps, drop: 2 },
    {
      heading: 'COST',
      cell: (row) => formatCostIfAny(row.costUsd),
      style: (text) => paint.dim(text),
      drop: 5,
    },
  ];
}

/** For a wide screen, so that the rows tell what each agent wants without being selected. */
export const SAYS_COLUMN: TableColumn<DashboardRow> = {
  heading: 'SAYS',
  cell: ({ agent }) => (agent?.state === 'waiting' ? shorten(singleLine(agent.lastMessage ?? ''), 120) : ''),
  style: (text, { agent }) => (isBlockedReason(agent?.reason ?? null) ? text : paint.dim(text)),
  cut: 'end',
  drop: 6,
};

/** The shortest name that tells a row from the others. */
export function rowName(row: DashboardRow): string {
  return row.ticket === null ? worktreeLabel(row) : singleLine(row.ticket);
}

export function rowLabel(row: DashboardRow): string {
  const { ticket, title } = row;
  const name = worktreeLabel(row);
  if (title !== null) return singleLine(`${ticket ?? name} ${title}`);
  return ticket === null || name.toUpperCase().includes(ticket) ? name : singleLine(`${ticket} ${name}`);
}

function markOf({ needs, agent }: DashboardRow): string {
  return needs ? '●' : agent?.state === 'working' ? '○' : '';
}

function describeStage({ stage, main, missing, operation, integration }: DashboardRow): string {
  if (missing) return 'missing';
  if (operation) return `mid-${operation}`;
  if (stage) return STAGE_WORDS[stage];
  return main ? 'home' : integration === 'merged' ? 'merged' : '';
}

function styleStage(text: string, { stage, missing, operation, needs }: DashboardRow): string {
  if (missing || operation) return paint.red(text);
  if (needs === 'approval' || needs === 'test') return paint.yellow(text);
  return stage ? text : paint.dim(text);
}

function describeAgent({ agent }: DashboardRow): string {
  if (agent === null) return '';
  const { state, reason, resumesAt, since, gates } = agent;
  if (gates && gates.state !== 'passed') return GATES_WORDS[gates.state];
  if (state !== 'waiting' || reason === null) return agentCell(agent);
  return `${reason} ${resumesAt === null ? coarseAge(since) : `until ${formatClockTime(resumesAt)}`}`.trim();
}

function styleAgent(text: string, { agent, needs }: DashboardRow): string {
  if (agent?.state === 'working') return paint.green(text);
  if (isBlockedReason(agent?.reason ?? null)) return paint.yellow.bold(text);
  return needs === 'answer' || needs === 'stalled' ? paint.yellow(text) : paint.dim(text);
}

/** A merged branch is behind for good, and needs no update. */
export function isBehind({ behind, integration }: DashboardRow): boolean {
  return Boolean(behind) && integration !== 'merged';
}

function describeCommitsAndChanges(row: DashboardRow): string {
  if (row.changes === null && !row.dirty) return '…';
  const ahead = row.ahead && row.integration !== 'merged' ? `↑${row.ahead}` : '';
  const commits = `${ahead} ${isBehind(row) ? `↓${row.behind ?? ''}` : ''}`.trim();
  return commits && !row.dirty ? commits : `${commits} ${describeChangeCounts(row)}`.trim();
}

function describePullRequest({ request }: DashboardRow): string {
  if (request === null) return '';
  const { label, state, ci } = request;
  return `${label} ${state === 'open' ? (ci ? CI_MARKS[ci] : '') : state}`.trim();
}

function stylePullRequest(text: string, { request }: DashboardRow): string {
  if (request?.state === 'merged') return paint.magenta(text);
  if (request?.state !== 'open') return paint.dim(text);
  if (request.ci === 'failed' || request.review === 'changes_requested') return paint.red(text);
  return request.ci === 'passed' ? paint.green(text) : text;
}

/** How many other worktrees change its files, with a cross for a real conflict, and a question mark until that is known. */
function describeOverlaps({ overlaps, conflictsWithBase, untried }: DashboardRow): string {
  const count = overlaps.length > 0 ? String(overlaps.length) : '';
  if (conflictsWithBase) return `${count} ✗ base`.trim();
  if (overlaps.some(({ conflicts }) => conflicts)) return `${count} ✗`;
  return untried ? `${count} ?`.trim() : count;
}

function styleOverlaps(text: string): string {
  return text.includes('✗') ? paint.red(text) : paint.yellow(text);
}
