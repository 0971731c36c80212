import { describeAgentReason, formatClockTime, type AgentStatus } from '../../core/agents/index.ts';
import { mentionsTicket } from '../../core/contracts/index.ts';
import { isBlockedReason } from '../../core/worktrees/index.ts';
import { formatDuration, shorten, singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import type { WorktreeSummary } from '../../workflows/list/list.ts';
import { paint } from '../colours.ts';
import { arrangeAsTree } from './stack-tree.ts';
import { renderTable, terminalWidth, type TableColumn } from './table.ts';

export const LIST_PROGRESS_TITLE = 'Look at each worktree';
const LONGEST_QUOTE = 160;

/** How much of a branch's name a narrow table still shows. */
const SHOWN_OF_BRANCH = 15;

/** The columns of `wt list` after the branch. In a narrow terminal the highest `drop` goes first. */
export const WORKTREE_COLUMNS: readonly TableColumn<WorktreeSummary>[] = [
  {
    heading: 'TICKET',
    cell: ({ ticket }) => ticket ?? '',
    style: (text) => paint.cyan(text),
    isRepeat: ({ ticket, branch }) =>
      ticket === null || mentionsTicket(shorten(branch ?? '', SHOWN_OF_BRANCH), ticket),
  },
  { heading: 'TITLE', cell: ({ title }) => singleLine(title ?? ''), cut: 'end' },
  { heading: 'STAGE', cell: ({ stage }) => stage?.replaceAll('_', ' ') ?? '', cut: 'end' },
  {
    heading: 'AGENT',
    cell: ({ agent }) => (agent ? agentCell(agent) : ''),
    style: styleAgentCell,
  },
  {
    heading: 'CHANGES',
    cell: describeChangeCounts,
    style: (text, { dirty }) => (dirty ? paint.yellow(text) : paint.dim(text)),
  },
  { heading: 'BASE', cell: describeDivergence, drop: 1 },
  { heading: 'STATE', cell: describeState, style: styleState },
  { heading: 'AGE', cell: describeAge, style: (text) => paint.dim(text), drop: 3 },
  {
    heading: 'PATH',
    cell: ({ path }) => singleLine(abbreviateHome(path)),
    cut: 'start',
    style: (text) => paint.dim(text),
    drop: 4,
    isRepeat: isNamedAfterBranch,
  },
];

export function renderWorktreeList(worktrees: readonly WorktreeSummary[]): string {
  if (worktrees.length === 0) return 'There are no worktrees yet. Make one: wt create <branch>';
  // BASE and CHANGES tell an ordinary state too, so it may give way. A state such as merged or locked never does.
  const columns = WORKTREE_COLUMNS.map((column) =>
    column.cell === describeState && worktrees.every(hasOrdinaryState) ? { ...column, drop: 2 } : column,
  );
  return [renderWorktreeTree(columns, worktrees, terminalWidth()), ...renderWaitingAgents(worktrees)].join(
    '\n',
  );
}

/** A table that begins with the branches, each below the one that it is stacked on. */
export function renderWorktreeTree<Row extends WorktreeSummary>(
  columns: readonly TableColumn<Row>[],
  worktrees: readonly Row[],
  maxWidth?: number,
): string {
  const { rows, draw } = arrangeAsTree(worktrees);
  const first: TableColumn<Row>[] = [
    { heading: '', cell: ({ current }) => (current ? '*' : ''), style: (text) => paint.green(text) },
    {
      heading: 'BRANCH',
      cell: (row) => draw(row, worktreeLabel(row)),
      cut: 'end',
      style: (text, { current }) => (current ? paint.green.bold(text) : text),
    },
  ];
  return renderTable([...first, ...columns], rows, maxWidth);
}

/** The state, and the reason unless that goes without saying. */
export function agentCell({ state, reason, resumesAt, lacks }: AgentStatus): string {
  if (state === 'working' && lacks.includes('states')) return 'running';
  if (reason === null || (state === 'exited' && reason === 'done')) return state;
  return `${state}: ${reason}${resumesAt === null ? '' : ` until ${formatClockTime(resumesAt)}`}`;
}

function styleAgentCell(text: string, { agent }: WorktreeSummary): string {
  if (isBlockedReason(agent?.reason ?? null)) return paint.yellow.bold(text);
  return agent?.state === 'waiting' ? paint.yellow(text) : text;
}

/** A line for each agent that waits, with what it last said. Those that are blocked come first. */
export function renderWaitingAgents(worktrees: readonly WorktreeSummary[]): string[] {
  const waiting = worktrees
    .flatMap(({ agent, ...worktree }) =>
      agent?.state === 'waiting' && agent.lastMessage ? [{ ...worktree, agent }] : [],
    )
    .sort((a, b) => Number(isBlockedReason(b.agent.reason)) - Number(isBlockedReason(a.agent.reason)));
  const columns: TableColumn<(typeof waiting)[number]>[] = [
    { heading: 'WAITING', cell: (row) => row.ticket ?? worktreeLabel(row), cut: 'end' },
    { heading: 'WHY', cell: ({ agent }) => describeAgentReason(agent), style: styleAgentCell },
    {
      heading: 'LAST MESSAGE',
      cell: ({ agent }) => shorten(singleLine(agent.lastMessage ?? ''), LONGEST_QUOTE),
      cut: 'end',
    },
  ];
  return waiting.length === 0 ? [] : ['', renderTable(columns, waiting, terminalWidth())];
}

export function worktreeLabel({ branch, head }: Pick<WorktreeSummary, 'branch' | 'head'>): string {
  return singleLine(branch ?? `(detached at ${head?.slice(0, 7) ?? 'no commit'})`);
}

export function describeChangeCounts({ changes, missing }: WorktreeSummary): string {
  if (changes === null) return missing ? '' : 'unreadable';
  const { conflicted, staged, unstaged, untracked } = changes;
  return counts({ '!': conflicted, '+': staged, '~': unstaged, '?': untracked }) || 'clean';
}

function describeDivergence({ ahead, behind }: WorktreeSummary): string {
  return counts({ '↑': ahead ?? 0, '↓': behind ?? 0 });
}

function describeState({ main, integration, dirty, locked, missing, operation }: WorktreeSummary): string {
  const marks = [locked && 'locked', missing && 'missing', operation && `mid-${operation}`];
  // `fresh` is about commits alone, and a person would read it as having no work.
  const work = integration === 'fresh' && dirty && !missing ? 'uncommitted' : integration;
  return [main ? 'home' : work, ...marks].filter(Boolean).join(', ');
}

function hasOrdinaryState(worktree: WorktreeSummary): boolean {
  return ['home', 'fresh', 'uncommitted', 'unmerged'].includes(describeState(worktree));
}

/** Placement patterns write a branch's slashes as they are or as hyphens. */
function isNamedAfterBranch({ path, branch, main }: WorktreeSummary): boolean {
  const flatten = (name: string): string => name.replaceAll('/', '-');
  return main || (branch !== null && flatten(path).includes(flatten(branch)));
}

function styleState(text: string, { integration, locked, missing, operation }: WorktreeSummary): string {
  if (missing || operation) return paint.red(text);
  if (locked) return paint.yellow(text);
  return integration === 'merged' ? paint.magenta(text) : text;
}

function describeAge({ lastActiveAt }: WorktreeSummary): string {
  return lastActiveAt === null ? '' : coarseAge(lastActiveAt) || 'now';
}

/** Whole minutes at the finest, so that an idle dashboard is not redrawn every second. Empty under a minute. */
export function coarseAge(since: string): string {
  const ms = Date.now() - Date.parse(since);
  return ms >= 60_000 ? (formatDuration(ms).split(' ')[0] ?? '') : '';
}

function counts(bySymbol: Record<string, number>): string {
  return Object.entries(bySymbol)
    .flatMap(([symbol, count]) => (count > 0 ? [`${symbol}${count}`] : []))
    .join(' ');
}
