import {
  describeAgentReason,
  describeRequest,
  FIRST_AGENT,
  isAgentRunning,
  type AgentStatus,
} from '../../core/agents/index.ts';
import { isAskingReason, MOST_SENT_BACK, type AgentGates } from '../../core/worktrees/index.ts';
import {
  formatCost,
  formatDuration,
  formatSpending,
  linesOf,
  plural,
  shorten,
  singleLine,
  truncateMiddle,
} from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import type { StartResult } from '../../workflows/start/start.ts';
import { renderFields } from './fields.ts';
import { describePullRequestState } from './pull-requests.ts';
import { renderTable, terminalWidth, type TableColumn } from './table.ts';

type ShownStatus = Omit<StartResult, 'plan' | 'steps' | 'closingMessage' | 'onlyAnswered'> &
  Partial<Pick<StartResult, 'closingMessage'>>;

const MOST_QUOTED_LINES = 8;
const LONGEST_QUOTED_LINE = 400;

export function renderStatus(status: ShownStatus): string {
  const { ticket, title, branch, path, stage, tasks, agent, waitingWrites } = status;
  const writes = waitingWrites.map(
    (write) => `${ticket ? '' : `${write.ticket}: `}${write.summary}${write.failure ? ' (rejected)' : ''}`,
  );
  const [nextTask] = tasks?.open ?? [];
  return renderFields(
    {
      Ticket: ticket && `${ticket} ${title ?? ''}`,
      Branch: branch,
      Path: path,
      Stage: stage?.replaceAll('_', ' '),
      Tasks: tasks && `${tasks.done} of ${tasks.total} done${nextTask ? `; next: ${nextTask}` : ''}`,
      Agent: agent && describeAgent(agent),
      Asks: [...status.questions, ...(agent ? quoteRequest(agent) : [])],
      Said:
        status.closingMessage && !isAgentRunning(agent)
          ? linesOf(status.closingMessage)
          : agent && quoteLastMessage(agent),
      Gates: agent?.gates && describeGates(agent.gates),
      Notify: agent?.notifyFailure && `failed. ${agent.notifyFailure}`,
      Changes: describeChanges(status),
      Base: describeDivergence(status),
      PR: status.request && `${describePullRequestState(status.request)}: ${status.request.url}`,
      Log: agent?.log && abbreviateHome(agent.log),
      Cost: formatSpending(status),
      Unsent: writes.length > 0 ? `${writes.join(', ')} (send now: wt sync)` : null,
      Unfinished: status.unfinished?.flatMap(({ message, resume, abort }) => [
        message,
        `Resume: ${resume}${abort === null ? '' : ` (or abort: ${abort})`}`,
      ]),
      Next: describeNext(status),
    },
    { verbatim: 'Asks' },
  );
}

export function renderStatuses(statuses: readonly ShownStatus[]): string {
  const columns: TableColumn<ShownStatus>[] = [
    { heading: 'TICKET', cell: ({ ticket }) => ticket ?? '' },
    { heading: 'TITLE', cell: ({ title }) => singleLine(title ?? ''), cut: 'end', drop: 1 },
    { heading: 'STAGE', cell: ({ stage }) => stage?.replaceAll('_', ' ') ?? 'skipped' },
    { heading: 'TASKS', cell: ({ tasks }) => (tasks ? `${tasks.done}/${tasks.total}` : '') },
    { heading: 'COST', cell: ({ costUsd }) => formatCostIfAny(costUsd), drop: 2 },
    // The ticket is all that another command needs to find the worktree.
    {
      heading: 'PATH',
      cell: ({ path }) => singleLine(abbreviateHome(path ?? '')),
      cut: 'start',
      isRepeat: () => true,
    },
  ];
  const open = statuses.find(({ ticket, path }) => ticket !== null && path !== null)?.ticket;
  const next = open ? [`To see what comes next for one of them: wt status ${open}`] : [];
  return [renderTable(columns, statuses, terminalWidth()), ...next].join('\n');
}

export function formatCostIfAny(amount: number): string {
  return amount < 0.005 ? '' : formatCost(amount);
}

function describeAgent(agent: AgentStatus): string {
  const { name, lacks, state, reason, since, mode, window } = agent;
  const why = describeAgentReason(agent);
  if (state === 'exited')
    return `${reason === 'done' ? state : `${state}: ${why}`}${name === FIRST_AGENT ? '' : ` (${name})`}`;
  const age = formatDuration(Math.max(0, Date.now() - Date.parse(since)));
  const place = window ? `, tmux window ${window.id}` : mode === 'headless' ? ', headless' : '';
  const waiting = `${mode === 'headless' ? 'paused' : 'waiting for you'}: ${why}`;
  const working = lacks.includes('states') ? 'running' : state;
  const unguarded = lacks.includes('commitGuard') ? ', no commit guard' : '';
  return `${state === 'working' ? working : waiting} (${name}, ${age}${place}${unguarded})`;
}

function describeGates({ state, sentBack, problem }: AgentGates): string {
  const words = {
    running: 'running',
    fixing: `sent back to the agent (try ${sentBack} of ${MOST_SENT_BACK}).`,
    passed: 'passed',
    failed:
      sentBack === 0 ? 'failed.' : `still failing after ${plural(sentBack, 'try', 'tries')} by the agent.`,
    not_run: 'could not run.',
  };
  return singleLine(`${words[state]} ${problem ?? ''}`);
}

/** A request is shown whole and with its invisible characters spelt out, since the person may allow it on sight. */
function quoteRequest({ request, lastMessage, reason }: AgentStatus): string[] {
  if (!isAskingReason(reason)) return [];
  if (request === null)
    return linesOf(
      lastMessage ?? 'Something that only its terminal shows, such as whether to trust the folder.',
    );
  return describeRequest(request);
}

function quoteLastMessage({ lastMessage, reason }: AgentStatus): readonly string[] {
  if (reason === null || isAskingReason(reason)) return [];
  return truncateMiddle(linesOf(lastMessage ?? ''), MOST_QUOTED_LINES).map((line) =>
    shorten(line, LONGEST_QUOTED_LINE),
  );
}

function describeChanges({ changes }: ShownStatus): string | null {
  const counts = Object.entries(changes ?? {}).filter(([, count]) => count > 0);
  return changes && (counts.map(([kind, count]) => `${count} ${kind}`).join(', ') || 'nothing uncommitted');
}

function describeDivergence({ ahead, behind }: ShownStatus): string | null {
  return ahead || behind ? `${plural(ahead ?? 0, 'commit')} ahead, ${behind ?? 0} behind` : null;
}

/** Adds what the person has to do before or after typing the command. */
function describeNext({ next, stage, changes, agent, awaiting }: ShownStatus): string | null {
  if (next === null && (awaiting === 'maintainer' || awaiting === 'auto_merge'))
    return `wait for ${awaiting === 'maintainer' ? 'a maintainer' : 'auto-merge'} to merge it, then: wt cleanup`;
  if (next === null) return null;
  if (next.endsWith(' -')) return `${next} (type your ${agent?.request ? 'answer' : 'reply'}, then Ctrl-D)`;
  if (next.includes(' --allow ')) return `${next} (or --deny)`;
  if ((changes?.conflicted ?? 0) > 0) return `resolve and stage the conflicts, then: ${next}`;
  return stage === 'awaiting_user_test' && next.startsWith('wt commit')
    ? `try the change, then: ${next}`
    : next;
}
