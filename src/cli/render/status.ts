import type { AgentStatus } from '../../core/agents/agent-status.ts';
import type { Started } from '../../workflows/start/start.ts';
import { formatCost, formatDuration, singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import { renderFields } from './fields.ts';
import { describeRequestState } from './pull-requests.ts';
import { renderTable, terminalWidth } from './table.ts';

type Shown = Omit<Started, 'plan' | 'steps'>;

const AGENT_STATES = { working: 'working', waiting: 'waiting for you', exited: 'exited' } as const;

export function renderStatus(status: Shown): string {
  const { ticket, title, branch, path, stage, tasks, agent, costUsd, waitingWrites, next } = status;
  const writes = waitingWrites.map(
    (write) => `${ticket ? '' : `${write.ticket}: `}${write.summary}${write.failure ? ' (rejected)' : ''}`,
  );
  const [nextTask] = tasks?.open ?? [];
  return renderFields({
    Ticket: ticket && `${ticket} ${title ?? ''}`,
    Branch: branch,
    Path: path,
    Stage: stage,
    Tasks: tasks && `${tasks.done} of ${tasks.total} done${nextTask ? `; next: ${nextTask}` : ''}`,
    Agent: agent && describeAgent(agent),
    Request: status.request && `${describeRequestState(status.request)}: ${status.request.url}`,
    Log: agent?.log && abbreviateHome(agent.log),
    Cost: dollars(costUsd),
    Unsent: writes.length > 0 ? `${writes.join(', ')} (send now: wt sync)` : null,
    Unfinished: status.unfinished?.flatMap(({ message, resume, abort }) => [
      message,
      `Resume: ${resume}${abort === null ? '' : ` (or give it up: ${abort})`}`,
    ]),
    Next:
      next &&
      (stage === 'awaiting_user_test' && next === 'wt commit' ? `try the change, then: ${next}` : next),
  });
}

export function renderStatuses(statuses: readonly Shown[]): string {
  return renderTable<Shown>(
    [
      { heading: 'TICKET', cell: ({ ticket }) => ticket ?? '' },
      { heading: 'TITLE', cell: ({ title }) => singleLine(title ?? ''), cut: 'end', drop: 1 },
      { heading: 'STAGE', cell: ({ stage }) => stage ?? 'skipped' },
      { heading: 'TASKS', cell: ({ tasks }) => (tasks ? `${tasks.done}/${tasks.total}` : '') },
      { heading: 'COST', cell: ({ costUsd }) => dollars(costUsd), drop: 2 },
      { heading: 'PATH', cell: ({ path }) => singleLine(abbreviateHome(path ?? '')), cut: 'start' },
    ],
    statuses,
    terminalWidth(),
  );
}

export function dollars(amount: number): string {
  return amount < 0.005 ? '' : formatCost(amount);
}

function describeAgent({ state, since, mode, window }: AgentStatus): string {
  if (state === 'exited') return AGENT_STATES.exited;
  const place = window ? `, tmux window ${window.id}` : mode === 'headless' ? ', headless' : '';
  return `${AGENT_STATES[state]} (${formatDuration(Math.max(0, Date.now() - Date.parse(since)))}${place})`;
}
