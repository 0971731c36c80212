import {
  chooseAgents,
  isAgentRunning,
  listWaitingMessages,
  markRequestShown,
  waitForAgents,
  type AgentChoice,
  type AgentStatus,
  type WorktreeAgent,
} from '../../core/agents/index.ts';
import type { Project } from '../../core/project/index.ts';
import { paused } from '../../system/errors.ts';
import { formatDuration, joinTruncated } from '../../system/text.ts';

export interface WaitOptions extends AgentChoice {
  /** The first agent that stops working ends the wait. */
  any?: boolean;
  limitMs?: number;
}

export interface AwaitedAgent extends Pick<
  AgentStatus,
  'state' | 'reason' | 'resumesAt' | 'gates' | 'lastMessage' | 'request'
> {
  branch: string | null;
  path: string;
  /** Messages that it has not read. They reach it once its dialog is answered, or in its next run. */
  unreadMessages: number;
}

export interface WaitResult {
  /** With `any`, only those that have stopped working. After a time-out, all of them. */
  agents: AwaitedAgent[];
}

/** `wt wait`. It changes nothing, apart from noting that it has shown an agent's request. */
export async function wait(project: Project, options: WaitOptions): Promise<WaitResult> {
  const { any = false, limitMs, targets } = options;
  const all = options.all === true || (any && targets.length === 0);
  const chosen = await chooseAgents(project, { targets, all });
  // An agent that exited long ago would otherwise end every `wait --any` at once.
  const watched = any && all ? chosen.filter(({ status }) => isAgentRunning(status)) : chosen;
  const worktrees = watched.map(({ worktree }) => worktree);
  for (const { name, status } of watched)
    if (status.state === 'working' && status.mode !== 'headless' && status.lacks.includes('states'))
      project.ui.note(
        `${status.name} does not tell when it is done, so ${name} is waited for until it exits.`,
      );
  const until = any ? 'some' : 'every';
  const { resting, working, isOver } = await waitForAgents(project, worktrees, {
    until,
    limitMs: project.dryRun ? 0 : limitMs,
  });

  if (!project.dryRun)
    for (const { folder, status } of resting) if (status.request) markRequestShown(folder, status.request.id);
  if (isOver) return { agents: resting.map(describeAgent) };
  const agents = [
    ...resting.map(describeAgent),
    ...working.map((agent) => ({ ...describeAgent(agent), ...WORKING })),
  ];
  if (project.dryRun) return { agents };
  const names = joinTruncated(working.map(({ name }) => name));
  throw paused('still_working', `Still working after ${formatDuration(limitMs ?? 0)}: ${names}.`, {
    hint: 'Run the same command again to wait longer.',
    details: resting.flatMap(({ name, status: { request } }) =>
      request ? [`${name} asks (request ${request.id}): ${request.summary}`] : [],
    ),
    quotesCommand: true,
    data: { agents },
  });
}

/** One that is about to read a message counts as working, whatever it last reported. */
const WORKING = { state: 'working', reason: null } as const;

function describeAgent({ worktree: { branch, path }, folder, status }: WorktreeAgent): AwaitedAgent {
  const { state, reason, resumesAt, gates, lastMessage, request } = status;
  return {
    branch,
    path,
    state,
    reason,
    resumesAt,
    gates,
    lastMessage,
    request,
    unreadMessages: listWaitingMessages(folder).length,
  };
}
