import { plural } from '../../system/text.ts';
import type { DashboardOverview } from '../../workflows/dashboard/rows.ts';
import { paint } from '../colours.ts';
import { renderTable } from '../render/table.ts';
import { dashboardColumns, rowLabel } from './columns.ts';
import type { DashboardControls } from './controls.ts';
import { joinWithDots, rowDetails } from './details-panel.ts';
import { dashboardTotals, describeDashboardProblem, NO_WORKTREES, unfinishedFooterLine } from './snapshot.ts';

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
