// The panel under the table: what the selected worktree asks or last said, its tasks and its changed files.
import { describeAgentReason, FIRST_AGENT, type AgentStatus } from '../../core/agents/index.ts';
import { isAskingReason, isBlockedReason } from '../../core/worktrees/index.ts';
import { plural, singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import type { AttentionReason, DashboardRow, WorktreeDetails } from '../../workflows/dashboard/dashboard.ts';
import { paint } from '../colours.ts';
import { describePullRequestState } from '../render/pull-requests.ts';
import { formatCostIfAny } from '../render/status.ts';
import { padToWidth, truncateToWidth } from '../render/width.ts';
import { coarseAge, worktreeLabel } from '../render/worktrees.ts';
import { askHeading, askLines, inMargin, type Ask } from './asks.ts';
import { joinWithDots, rowLabel } from './table.ts';
import { firstLines, wrapProse } from './wrap-text.ts';

const ADVICE: Record<Exclude<AttentionReason, 'answer'>, string> = {
  conflict: 'Files are in conflict. Press Enter to go there.',
  approval: 'Its plan awaits your approval. Press a to read it.',
  test: 'It is ready for you to try. Press Enter to go there, or c to commit.',
  ci_failed: 'CI has failed. Press m to tell its agent.',
  changes_requested: 'A reviewer asks for changes. Press m to tell its agent.',
  stalled: 'Its agent has exited. Press a to resume, or c to commit.',
  base_conflict: 'It would conflict with the base. Press Enter to go there.',
  merge: 'Its pull request looks ready. Press f to finish.',
};

/** From this width on, tasks and files stand beside the message. */
const WIDE = 104;
const WIDEST_PROSE = 110;
const GAP = 3;
/** What a long message leaves to the tasks and files below it. An ask leaves them nothing. */
const FEWEST_LIST_LINES = 3;

export interface PanelSubject {
  row: DashboardRow;
  /** All rows, to name those that it overlaps with. */
  rows: readonly DashboardRow[];
  details: WorktreeDetails;
  ask: Ask | null;
  draft: string;
}

export function composePanel(
  subject: PanelSubject,
  width: number,
  height: number,
): { lines: string[]; isAskWhole: boolean } {
  const { row, details, ask } = subject;
  const head = [
    `${paint.bold(rowLabel(row))}  ${paint.dim(singleLine(abbreviateHome(row.path)))}`,
    ...headline(subject),
  ];
  const room = height - head.length;
  const hasLists = (details.plan?.tasks.length ?? 0) + details.files.length > 0;
  const isWide = width >= WIDE && hasLists;
  const textWidth = isWide ? Math.min(WIDEST_PROSE, Math.floor(width * 0.6)) : width;
  const facts = factLines(subject);

  const text = ask ? askLines(ask, textWidth) : messageLines(row, details, Math.min(textWidth, WIDEST_PROSE));
  const reserved = facts.urgent.length + (hasLists && !isWide ? FEWEST_LIST_LINES : 0);
  const textRoom = ask ? room : Math.min(room, Math.max(2, room - reserved));
  const said = firstLines(text, textRoom, (count) =>
    ask
      ? paint.yellow.bold(`… ${plural(count, 'more line')} not shown. Press v to read it all.`)
      : paint.dim(`… ${plural(count, 'more line')}. Press v to read it all.`),
  );

  const main = [...said, ...facts.urgent];
  const listRoom = isWide ? room : room - main.length;
  const lists = isWide ? [] : listsSideBySide(subject, width, listRoom);
  const left = spaced([main, lists, facts.others], room);
  const right = isWide ? listsStacked(subject, room) : [];
  const body = isWide ? sideBySide(left, right, textWidth, width) : left;
  return { lines: [...head, ...body].slice(0, height), isAskWhole: room > 0 && text.length <= room };
}

/** All that the panel could show of a worktree that asks nothing. */
export function wholePanelText(subject: PanelSubject, width: number): string[] {
  const { urgent, others } = factLines(subject);
  const message = messageLines(subject.row, subject.details, Math.min(width, WIDEST_PROSE));
  return spaced([message, listsStacked(subject, Infinity), [...urgent, ...others]], Infinity);
}

function headline({ row, ask }: PanelSubject): string[] {
  const { agent, needs, stage, dirty, ahead, request } = row;
  if (ask) return [paint.yellow.bold(askHeading(ask)) + paint.dim(unshownPartOf(ask))];
  if (agent && (needs === 'answer' || isBlockedReason(agent.reason)) && agent.reason !== null)
    return [paint.yellow(adviceOnAgent(row, agent))];
  if (needs !== null && needs !== 'answer') return [paint.yellow(ADVICE[needs])];
  const isReady = stage === 'committed' && !dirty && ahead && request === null && agent?.state !== 'working';
  return isReady ? ['Its work is committed. Press f to finish.'] : [];
}

/** A request to change a file names the file, and does not hold the change. */
function unshownPartOf(ask: Ask): string {
  if (ask.kind !== 'dialog' || ask.request.kind !== 'permission') return '';
  const { summary, tool } = ask.request;
  return summary.startsWith(`${tool} `) && !summary.startsWith(`${tool} {`)
    ? '  Its window (a) has the details.'
    : '';
}

function adviceOnAgent({ dirty, ahead, tasks }: DashboardRow, agent: AgentStatus): string {
  const reason = describeAgentReason(agent);
  if (isAskingReason(agent.reason)) return `Its agent ${reason}, which only its window can answer. Press a.`;
  if (agent.gates?.problem)
    return `${singleLine(agent.gates.problem)} Press m to tell its agent how to go on.`;
  if (agent.reason !== 'done') return `Its agent is ${reason}. Press m to tell it how to go on.`;
  if (tasks?.open.length)
    return `Its agent has stopped with ${plural(tasks.open.length, 'task')} open. Press m to reply.`;
  const passed = agent.gates?.state === 'passed' ? ', and the gates pass' : '';
  if (dirty) return `Its agent is done${passed}. Press d for the diff, c to commit, m to reply.`;
  return `Its agent is done. Press ${ahead ? 'f to finish, or ' : ''}m to reply.`;
}

function messageLines({ agent }: DashboardRow, { failures }: WorktreeDetails, width: number): string[] {
  const quoted = (text: string): string[] => inMargin(wrapProse(text.trim(), width - 2));
  return [
    ...(agent?.lastMessage ? quoted(agent.lastMessage) : []),
    ...(failures === null ? [] : [paint.red('Its last checks failed'), ...quoted(failures)]),
  ];
}

/** Where there is not room for all, the tasks that are done give way first. */
function taskLines({ details: { plan }, ask }: PanelSubject, height: number): string[] {
  if (plan === null || plan.tasks.length === 0 || ask?.kind === 'ticket_plan') return [];
  const { tasks } = plan;
  const firstOpen = tasks.findIndex(({ done }) => !done);
  const skipped = Math.max(0, Math.min(firstOpen, tasks.length - (height - 1)));
  const lines = tasks
    .slice(skipped)
    .map(({ text, done }) =>
      done ? `${paint.green('✓')} ${paint.dim(singleLine(text))}` : `○ ${singleLine(text)}`,
    );
  return section(`Tasks ${tasks.filter(({ done }) => done).length}/${tasks.length}`, lines, height);
}

function fileLines({ details: { files }, row }: PanelSubject, height: number): string[] {
  const shared = new Set(row.overlaps.flatMap((overlap) => overlap.files));
  const marks = {
    conflicted: paint.red('!'),
    untracked: paint.green('?'),
    unstaged: paint.yellow('~'),
    staged: paint.green('+'),
    committed: paint.dim('↑'),
  };
  const lines = files
    .slice(0, height)
    .map(
      ({ path, state }) =>
        `${marks[state]} ${shared.has(path) ? paint.yellow(singleLine(path)) : singleLine(path)}`,
    );
  return files.length === 0 ? [] : section(`Changed files ${files.length}`, lines, height, files.length);
}

function section(title: string, lines: readonly string[], height: number, total = lines.length): string[] {
  if (height < 2) return height === 1 ? [paint.dim(title)] : [];
  // The title has the count, so the last line of a very short list is better spent on an item.
  if (total < height || height < 4) return [paint.dim(title), ...lines.slice(0, height - 1)];
  return [paint.dim(title), ...lines.slice(0, height - 2), paint.dim(`… ${total - height + 2} more`)];
}

function listsSideBySide(subject: PanelSubject, width: number, height: number): string[] {
  const [tasks, files] = [taskLines(subject, height), fileLines(subject, height)];
  if (tasks.length === 0 || files.length === 0) return [...tasks, ...files];
  return sideBySide(tasks, files, Math.floor((width - GAP) / 2), width);
}

function listsStacked(subject: PanelSubject, height: number): string[] {
  const forFiles = Math.min(subject.details.files.length + 2, Math.floor(height / 2));
  const tasks = taskLines(subject, height - (subject.details.files.length > 0 ? forFiles : 0));
  return spaced([tasks, fileLines(subject, height - (tasks.length > 0 ? tasks.length + 1 : 0))], height);
}

function sideBySide(
  left: readonly string[],
  right: readonly string[],
  leftWidth: number,
  width: number,
): string[] {
  return Array.from({ length: Math.max(left.length, right.length) }, (_, index) => {
    const first = padToWidth(truncateToWidth(left[index] ?? '', leftWidth), leftWidth + GAP);
    return (first + truncateToWidth(right[index] ?? '', Math.max(1, width - leftWidth - GAP))).trimEnd();
  });
}

/** Blocks one below the other, with empty lines between them if all fits. */
function spaced(blocks: readonly (readonly string[])[], height: number): string[] {
  const filled = blocks.filter((block) => block.length > 0);
  const airy = filled.flatMap((block, index) => (index === 0 ? block : ['', ...block]));
  return (airy.length <= height ? airy : filled.flat()).slice(0, Math.max(0, height));
}

function factLines({ row, rows, draft }: PanelSubject): Record<'urgent' | 'others', string[]> {
  const { request, ahead, behind, agent, needs } = row;
  const urgent = [
    field('Draft', singleLine(draft.slice(0, 500))),
    // A plan that awaits approval counts as an unfinished `start`, which the keys resume already.
    ...(needs === 'approval' ? [] : row.unfinished.map(({ resume }) => field('Resume', singleLine(resume)))),
    ...describeOverlaps(row, rows).map((text) => field('Overlap', text)),
    field('PR', request ? joinWithDots(describePullRequestState(request), singleLine(request.url)) : ''),
  ];
  const others = [
    field(
      agent ? 'Agent' : 'Cost',
      joinWithDots(agent && describeWhereabouts(agent), formatCostIfAny(row.costUsd)),
    ),
    field(
      'Branch',
      joinWithDots(worktreeLabel(row), ahead && `${ahead} ahead`, behind && `${behind} behind`),
    ),
  ];
  return { urgent: urgent.filter(Boolean), others: others.filter(Boolean) };
}

function describeOverlaps(
  { overlaps, conflictsWithBase, untried }: DashboardRow,
  rows: readonly DashboardRow[],
): string[] {
  const doubtOf = ({ path, conflicts }: DashboardRow['overlaps'][number]): number =>
    conflicts ? 2 : Number(untried?.paths.includes(path) ?? false);
  const others = overlaps
    .toSorted((a, b) => doubtOf(b) - doubtOf(a))
    .map(({ path, branch, files, conflicts }) => {
      const name = singleLine(rows.find((row) => row.path === path)?.ticket ?? branch ?? path);
      const shared = singleLine(files.slice(0, 20).join(', '));
      if (conflicts) return `${paint.red(`would conflict with ${name}`)}: ${shared}`;
      return untried?.paths.includes(path)
        ? `not yet tried against ${name}: ${shared}`
        : `${name} also changes ${shared}`;
    });
  const lines = [
    ...(conflictsWithBase ? [paint.red('would conflict with the base')] : []),
    ...others,
    ...(untried?.base ? ['not yet tried against the base'] : []),
  ];
  return lines.length <= 2 ? lines : [...lines.slice(0, 1), `and ${lines.length - 1} more: wt list --full`];
}

function describeWhereabouts({ name, state, since, mode, window, pid }: AgentStatus): string {
  const age = coarseAge(since);
  const which = name !== FIRST_AGENT && singleLine(name);
  if (state === 'exited') return joinWithDots(which, age ? `exited ${age} ago` : state);
  const place = window ? `tmux window ${singleLine(window.id)}` : `${mode}, process ${pid ?? 'unknown'}`;
  return joinWithDots(which, age ? `${state} for ${age}` : state, place);
}

function field(label: string, text: string): string {
  return text && `${paint.dim(label.padEnd(8))} ${text}`;
}
