import type { AgentStatus } from '../../core/agents/index.ts';
import { formatCost, formatDuration, singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import type { StartResult } from '../../workflows/start/start.ts';
import { renderFields } from './fields.ts';
import { describePullRequestState } from './pull-requests.ts';
import { renderTable, terminalWidth, type TableColumn } from './table.ts';

type ShownStatus = Omit<StartResult, 'plan' | 'steps'>;

const AGENT_STATES = { working: 'working', waiting: 'waiting for you', exited: 'exited' } as const;

export function renderStatus(status: ShownStatus): string {
  const { ticket, title, branch, path, stage, tasks, agent, costUsd, waitingWrites, next } = status;
  const writes = waitingWrites.map(
    (write) => `${ticket ? '' : `${write.ticket}: `}${write.summary}${write.failure ? ' (rejected)' : ''}`,
  );
  const [nextTask] = tasks?.open ?? [];
  const isUntried = stage === 'awaiting_user_test' && next === 'wt commit';
  return renderFields({
    Ticket: ticket && `${ticket} ${title ?? ''}`,
    Branch: branch,
    Path: path,
    Stage: stage,
    Tasks: tasks && `${tasks.done} of ${tasks.total} done${nextTask ? `; next: ${nextTask}` : ''}`,
    Agent: agent && describeAgent(agent),
    PR: status.request && `${describePullRequestState(status.request)}: ${status.request.url}`,
    Log: agent?.log && abbreviateHome(agent.log),
    Cost: formatCostIfAny(costUsd),
    Unsent: writes.length > 0 ? `${writes.join(', ')} (send now: wt sync)` : null,
    Unfinished: status.unfinished?.flatMap(({ message, resume, abort }) => [
      message,
      `Resume: ${resume}${abort === null ? '' : ` (or abort: ${abort})`}`,
    ]),
    Next: isUntried ? `try the change, then: ${next}` : next,
  });
}

export function renderStatuses(statuses: readonly ShownStatus[]): string {
  const columns: TableColumn<ShownStatus>[] = [
    { heading: 'TICKET', cell: ({ ticket }) => ticket ?? '' },
    { heading: 'TITLE', cell: ({ title }) => singleLine(title ?? ''), cut: 'end', drop: 1 },
    { heading: 'STAGE', cell: ({ stage }) => stage ?? 'skipped' },
    { heading: 'TASKS', cell: ({ tasks }) => (tasks ? `${tasks.done}/${tasks.total}` : '') },
    { heading: 'COST', cell: ({ costUsd }) => formatCostIfAny(costUsd), drop: 2 },
    { heading: 'PATH', cell: ({ path }) => singleLine(abbreviateHome(path ?? '')), cut: 'start' },
  ];
  return renderTable(columns, statuses, terminalWidth());
}

export function formatCostIfAny(amount: number): string {
  return amount < 0.005 ? '' : formatCost(amount);
}

function describeAgent({ state, since, mode, window }: AgentStatus): string {
  if (state === 'exited') return AGENT_STATES.exited;
  const place = window ? `, tmux window ${window.id}` : mode === 'headless' ? ', headless' : '';
  return `${AGENT_STATES[state]} (${formatDuration(Math.max(0, Date.now() - Date.parse(since)))}${place})`;
}
