// The lines at the foot of the screen: problems, the outcomes of keys, and the editor or the keys that apply now.
import { plural } from '../../system/text.ts';
import type { DashboardOverview, DashboardRow } from '../../workflows/dashboard/dashboard.ts';
import { paint } from '../colours.ts';
import { isPlan, questionOf, type Ask } from './asks.ts';
import type { DashboardControls } from './controls.ts';
import type { Outcome } from './outcomes.ts';
import type { Replies } from './replies.ts';
import { describeDashboardProblem, isBehind, rowName, unfinishedFooterLine } from './table.ts';
import { firstLines, wrapProse } from './wrap-text.ts';

type Hint = readonly [key: string, meaning: string];

const MOST_OF_A_KIND = 3;
const MOST_EDITOR_LINES = 4;
const LAST_HINTS: Hint[] = [
  ['?', 'help'],
  ['q', 'quit'],
];
const BACK: Hint = ['Esc', 'back'];

export function statusLines(
  { unfinished, problems, worktrees }: DashboardOverview,
  outcomes: readonly Outcome[],
  width: number,
): string[] {
  const toApprove = new Set(worktrees.filter(({ needs }) => needs === 'approval').map(({ path }) => path));
  const operations = unfinished
    // A row says already that its plan awaits approval.
    .filter(({ command, path }) => !(command === 'start' && toApprove.has(path ?? '')))
    // Operations without a worktree come first, because the others are also in their row's panel.
    .toSorted((a, b) => Number(a.path !== null) - Number(b.path !== null));
  return [
    ...markedLines(paint.yellow('↻'), operations.map(unfinishedFooterLine), 'more unfinished operation'),
    ...markedLines(paint.red('!'), problems.map(describeDashboardProblem), 'more problem'),
    ...outcomes.slice(-MOST_OF_A_KIND).flatMap((outcome) => outcomeLines(outcome, width)),
  ];
}

function markedLines(mark: string, lines: readonly string[], noun: string): string[] {
  const more = (count: number): string => `and ${plural(count, noun)}, which --json lists`;
  return firstLines(lines, MOST_OF_A_KIND, more).map((line) => `${mark} ${line}`);
}

function outcomeLines({ state, text }: Outcome, width: number): string[] {
  if (state === 'running') return [paint.dim(`… ${text}`)];
  if (state === 'done') return [`${paint.green('✓')} ${text}`];
  const lines = wrapProse(text, width - 2).slice(0, MOST_OF_A_KIND);
  return lines.map((line, index) => `${index === 0 ? paint.red('✗') : ' '} ${line}`);
}

/** Empty unless a reply is being written. */
export function editorLines({ open }: Replies, width: number, height: number): string[] {
  if (open === null) return [];
  const lines = open.editor.render(width - 2, Math.max(1, Math.min(MOST_EDITOR_LINES, height)));
  return lines.map((line, index) => `${index === 0 ? paint.cyan.bold('›') : ' '} ${line}`);
}

/** The last line of the screen. */
export function promptLine(
  controls: DashboardControls,
  row: DashboardRow | undefined,
  width: number,
  now: number,
): string {
  const { unconfirmed, notice, filter, reader, history, replies, shown } = controls;
  if (replies.open !== null) return editorPrompt(replies.open);
  if (unconfirmed !== null) return `${paint.yellow.bold('Press y to')} ${unconfirmed.what}`;
  if (notice !== '') return paint.yellow(notice);
  // The keys for an ask appear once they work.
  const answers =
    shown.ask !== null && shown.isSettledAt(now) ? askHints(shown.ask, shown.isWhole, reader !== null) : [];
  if (reader !== null) {
    const more: Hint[] = reader.position === '' ? [] : [['Space', `more (${reader.position})`]];
    return fitHints([...more, ...answers], [BACK], width);
  }
  if (history !== null)
    return fitHints(
      [
        ['d', 'diff since'],
        ['u', 'undo'],
      ],
      [BACK],
      width,
    );
  if (controls.isFiltering)
    return `/${filter}${paint.inverse(' ')}  ${paint.dim('Enter keeps it, Esc clears it')}`;
  const lead = filter === '' ? '' : `/${filter}  `;
  return lead + fitHints([...answers, ...rowHints(row, shown.ask)], LAST_HINTS, width - lead.length);
}

function editorPrompt({ row, purpose }: NonNullable<Replies['open']>): string {
  const name = rowName(row);
  const prompt = (what: string, enter: string): string =>
    `${paint.cyan.bold(what)}  ${fitHints(
      [],
      [
        ['Enter', enter],
        ['Esc', 'keeps the draft'],
      ],
      Infinity,
    )}`;
  switch (purpose.kind) {
    case 'missed':
      return paint.yellow('Nothing to deny: there is no request, or it has just changed. Press Esc.');
    case 'message':
      return prompt(`Message for ${name}`, 'sends');
    case 'answer':
      return prompt(
        `Answer for ${name}${questionOf(purpose.ask)?.allowsSeveral ? ', such as 1,3' : ''}`,
        'sends',
      );
    case 'deny':
      return purpose.ask.kind === 'ticket_plan'
        ? prompt(`What should change in the plan of ${name}?`, 'revises')
        : prompt(`Deny ${name}, with a reason if you like`, 'denies');
  }
}

function askHints(ask: Ask, isWhole: boolean, isInReader: boolean): Hint[] {
  const question = questionOf(ask);
  const no: Hint = ['n', ask.kind === 'ticket_plan' ? 'revise' : 'deny'];
  const own: Hint[] = question ? [['m', 'own words']] : [];
  if (!isWhole) return isInReader ? [...own, no] : [['v', 'read it all'], ...own, no];
  if (question === null) return [['y', isPlan(ask) ? 'approve' : 'allow'], no];
  return [[`1-${Math.min(9, question.options.length)}`, 'answer'], ...own, no];
}

/** The most useful first, since a narrow terminal shows only those. */
function rowHints(row: DashboardRow | undefined, ask: Ask | null): Hint[] {
  if (row === undefined) return [['t', 'tickets']];
  const { agent, dirty, ahead, main } = row;
  const isResting = agent?.state !== 'working' && ask === null;
  const hints: (Hint | false)[] = [
    agent !== null && ask === null && ['m', 'message'],
    isResting && dirty && ['c', 'commit'],
    isResting && !dirty && Boolean(ahead) && ['f', 'finish'],
    isResting && isBehind(row) && ['u', 'update'],
    ['Tab', 'next'],
    ['a', 'agent'],
    ['d', 'diff'],
    ['t', 'tickets'],
    ['h', 'history'],
    agent !== null && agent.state !== 'exited' && ['s', 'stop'],
    ['↵', 'go'],
    ['l', 'log'],
    !main && ['x', 'destroy'],
    ['/', 'filter'],
  ];
  return hints.filter((hint) => hint !== false);
}

/** As many of `hints` as fit, and always the `last` ones. */
function fitHints(hints: readonly Hint[], last: readonly Hint[], width: number): string {
  const lengthOf = ([key, meaning]: Hint): number => key.length + meaning.length + 3;
  let room = width + 2 - last.reduce((sum, hint) => sum + lengthOf(hint), 0);
  return [...hints.filter((hint) => (room -= lengthOf(hint)) >= 0), ...last]
    .map(([key, meaning]) => `${paint.bold(key)} ${paint.dim(meaning)}`)
    .join('  ');
}
