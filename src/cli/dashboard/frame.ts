import { plural, singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import type {
  AttentionReason,
  DashboardOverview,
  DashboardRow,
} from '../../workflows/dashboard/dashboard.ts';
import { paint } from '../colours.ts';
import { describePullRequestState } from '../render/pull-requests.ts';
import { formatCostIfAny } from '../render/status.ts';
import { renderTable } from '../render/table.ts';
import { coarseAge, worktreeLabel } from '../render/worktrees.ts';
import type { DashboardControls } from './controls.ts';
import {
  dashboardColumns,
  dashboardTotals,
  describeDashboardProblem,
  joinWithDots,
  NO_WORKTREES,
  rowLabel,
  unfinishedFooterLine,
} from './table.ts';

const ADVICE: Record<AttentionReason, string> = {
  answer: 'Its agent is waiting for you. Press a to go to it.',
  conflict: 'Files are in conflict. Press Enter to go there.',
  approval: 'Its plan awaits your approval. Press a to read it.',
  test: 'It is ready for you to try. Press Enter to go there, or c to commit.',
  ci_failed: 'CI has failed. Press a for its agent.',
  changes_requested: 'A reviewer asks for changes. Press a for its agent.',
  stalled: 'Its agent has exited. Press a to resume, or c to commit.',
  base_conflict: 'It would conflict with the base. Press Enter to go there.',
  merge: 'Its pull request looks ready. Press f to finish.',
};

const KEYS = [
  ['↑ ↓ j k', 'Move. Also PgUp, PgDn, g and G'],
  ['Enter', 'Leave, with your shell in the worktree'],
  ['a', 'Go to its agent, or start it'],
  ['d l o', "Its diff against the base, its commits, its headless agent's output"],
  ['c f x', 'wt commit, wt finish, wt destroy. Each asks first'],
  ['/', 'Filter by ticket, title, branch or repository'],
  ['r q', 'Refresh now, quit'],
  ['', ''],
  ['● ○ ↻', 'Needs you, agent at work, the command that resumes something unfinished'],
  ['CHANGES', '↑ commits; files: + staged, ~ unstaged, ? untracked, ! in conflict'],
  ['PR', 'CI: ✓ passed, ✗ failed, … running'],
  ['OVERLAP', 'Worktrees that change the same files. ✗ would really conflict'],
] as const;
const HINTS = ['↵ go', 'a agent', 'd diff', 'l log', 'c commit', 'f finish', 'x destroy', '/ filter'];
const LAST_HINTS = ['? help', 'q quit'];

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

interface DashboardView extends DashboardOverview {
  title: string;
  isLoading: boolean;
}

const DETAIL_LINES = 5;
const PANEL_LINES = DETAIL_LINES + 2;
const FEWEST_ROWS_BESIDE_PANEL = 5;
const MOST_FOOT_LINES = 3;
/** The title and the gap under it, the table's heading, and the line that says where the window is. */
const FIXED_LINES = 4;

export function composeFrame(
  view: DashboardView,
  controls: DashboardControls,
  size: ScreenSize,
): DashboardFrame {
  // Operations without a worktree come first, because the others are also in their row's panel.
  const unfinished = view.unfinished.toSorted((a, b) => Number(a.path !== null) - Number(b.path !== null));
  const footer = [
    ...footerLines(paint.yellow('↻'), unfinished.map(unfinishedFooterLine), 'more unfinished operation'),
    ...footerLines(paint.red('!'), view.problems.map(describeDashboardProblem), 'more problem'),
    promptLine(controls, size.columns - 2),
  ];
  const head = {
    ...size,
    title: `${paint.bold('wt dashboard')}  ${paint.dim(view.title)}`,
    totals: joinWithDots(
      view.isLoading && paint.dim('reading…'),
      view.worktrees.length > 0 && dashboardTotals(view.worktrees),
    ),
    footer,
  };
  if (controls.mode === 'help') return { ...head, body: KEYS.map(keyHelpLine), details: [] };

  const shown = controls.matching(view.worktrees);
  const selected = shown[controls.indexIn(shown)];
  if (selected === undefined) {
    const reason = view.worktrees.length > 0 ? 'Nothing matches. Esc clears the filter.' : NO_WORKTREES;
    return { ...head, body: view.isLoading ? [] : [`  ${reason}`], details: [] };
  }
  const room = size.rows - FIXED_LINES - footer.length;
  const hasPanel = room - PANEL_LINES >= Math.min(shown.length, FEWEST_ROWS_BESIDE_PANEL);
  controls.scroll(shown, Math.max(1, hasPanel ? room - PANEL_LINES : room));

  const { top, size: count } = controls.window;
  const table = renderTable(dashboardColumns(view.worktrees, selected), shown, size.columns - 2);
  const [heading = '', ...lines] = table.split('\n');
  const visible = lines
    .slice(top, top + count)
    .map((line, index) => `${shown[top + index] === selected ? paint.cyan.bold('❯') : ' '} ${line}`);
  const details = hasPanel ? rowDetails(selected, view.worktrees) : [];
  return {
    ...head,
    body: [`  ${paint.dim(heading)}`, ...visible, scrollPositionLine(top, visible.length, shown.length)],
    details: hasPanel ? Array.from({ length: DETAIL_LINES }, (_, index) => details[index] ?? '') : [],
  };
}

function scrollPositionLine(top: number, count: number, total: number): string {
  return count < total ? paint.dim(`  ${top + 1}–${top + count} of ${total}`) : '';
}

function footerLines(mark: string, lines: readonly string[], noun: string): string[] {
  const kept = lines.length > MOST_FOOT_LINES ? lines.slice(0, MOST_FOOT_LINES - 1) : lines;
  const rest = lines.length - kept.length;
  const more = rest > 0 ? [`and ${plural(rest, noun)}, which --json lists`] : [];
  return [...kept, ...more].map((line) => `${mark} ${line}`);
}

function promptLine({ unconfirmed, mode, filter, notice }: DashboardControls, width: number): string {
  if (unconfirmed !== null)
    return `${paint.yellow.bold(`Press y to ${unconfirmed.action}`)} ${rowLabel(unconfirmed.row)}`;
  if (notice !== '') return paint.yellow(notice);
  if (mode === 'help') return paint.dim('Any key goes back.');
  if (mode === 'filter')
    return `/${filter}${paint.inverse(' ')}  ${paint.dim('Enter keeps it, Esc clears it')}`;
  return filter === '' ? keyHints(width) : `/${filter}  ${keyHints(width - filter.length - 3)}`;
}

function keyHelpLine([keys, meaning]: (typeof KEYS)[number]): string {
  return `  ${paint.bold(keys.padEnd(8))} ${meaning}`;
}

/** As many hints as fit, and always those for help and quitting. */
function keyHints(width: number): string {
  let room = width - LAST_HINTS.join('  ').length;
  return [...HINTS.filter((hint) => (room -= hint.length + 2) >= 0), ...LAST_HINTS]
    .map((hint) => paint.bold(hint.slice(0, 1)) + paint.dim(hint.slice(1)))
    .join('  ');
}

/** The lines of the panel under the table: what the row had no room for, the most useful first. */
function rowDetails(row: DashboardRow, rows: DashboardRow[]): string[] {
  const { request, ahead, behind } = row;
  const cost = formatCostIfAny(row.costUsd);
  const heading = `${paint.bold(rowLabel(row))}  ${paint.dim(singleLine(abbreviateHome(row.path)))}`;
  return [
    heading,
    ...(row.needs ? [paint.yellow(ADVICE[row.needs])] : []),
    ...row.unfinished.map(({ resume }) => field('Resume', singleLine(resume))),
    ...describeOverlaps(row, rows).map((text) => field('Overlap', text)),
    field('PR', request ? joinWithDots(describePullRequestState(request), singleLine(request.url)) : ''),
    field('Agent', joinWithDots(describeAgent(row), cost && `${cost} in headless runs`)),
    field('Next', singleLine(row.tasks?.open[0] ?? '')),
    field(
      'Branch',
      joinWithDots(worktreeLabel(row), ahead && `${ahead} ahead`, behind && `${behind} behind`),
    ),
  ].filter((line) => line !== '');
}

function describeOverlaps({ overlaps, conflictsWithBase }: DashboardRow, rows: DashboardRow[]): string[] {
  const others = overlaps
    .toSorted((a, b) => Number(b.conflicts) - Number(a.conflicts))
    .map(({ path, branch, files, conflicts }) => {
      const name = singleLine(rows.find((row) => row.path === path)?.ticket ?? branch ?? path);
      const verdict = conflicts ? paint.red(`would conflict with ${name}`) : `${name} also changes`;
      return `${verdict}${conflicts ? ':' : ''} ${singleLine(files.slice(0, 20).join(', '))}`;
    });
  const lines = [...(conflictsWithBase ? [paint.red('would conflict with the base')] : []), ...others];
  return lines.length <= 2 ? lines : [...lines.slice(0, 1), `and ${lines.length - 1} more: wt list --full`];
}

function describeAgent({ agent }: DashboardRow): string {
  if (agent === null) return '';
  const { state, since, mode, window, pid } = agent;
  const age = coarseAge(since);
  if (state === 'exited') return age ? `exited ${age} ago` : state;
  const place = window ? `tmux window ${singleLine(window.id)}` : `${mode}, process ${pid ?? 'unknown'}`;
  return joinWithDots(age ? `${state} for ${age}` : state, place);
}

function field(label: string, text: string): string {
  return text && `${paint.dim(label.padEnd(8))} ${text}`;
}
