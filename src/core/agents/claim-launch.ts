import { randomUUID } from 'node:crypto';
import { refused } from '../../system/errors.ts';
import { identify } from '../../system/liveness.ts';
import { amendSession, replaceSession, type AgentMode, type Session } from './launch-record.ts';
import { describeSession, isRunning, type AgentStatus } from './agent-status.ts';

export interface Claim {
  mode: AgentMode;
  /** The launch that opened this process's tmux window, and now passes to it. */
  handover?: string;
}

/** Makes this process the supervisor of the worktree's one agent, or throws `agent_running`. */
export function claimSession(folder: string, { mode, handover }: Claim): Promise<Session> {
  const supervisor = identify(process.pid);
  return replaceSession(folder, (last) => {
    if (last !== null && last.launchId === handover) return { ...last, supervisor, ending: null };
    const agent = last && describeSession(folder, last);
    if (isRunning(agent)) {
      throw refused('agent_running', `An agent is already running there, ${whereAgentRuns(agent)}.`, {
        hint: 'See what it is doing: wt status',
      });
    }
    return {
      launchId: randomUUID(),
      mode,
      supervisor,
      window: null,
      launchedAt: new Date().toISOString(),
      ending: null,
      countedUsd: last?.countedUsd ?? 0,
    };
  });
}

export function endSession(folder: string, launchId: string, succeeded: boolean): Promise<void> {
  return amendSession(folder, launchId, () => ({ ending: { at: new Date().toISOString(), succeeded } }));
}

export function whereAgentRuns({ mode, window, pid }: AgentStatus): string {
  if (window !== null) return `in tmux window ${window.id}`;
  return `${mode === 'headless' ? 'headless' : 'in a terminal'} as process ${pid ?? 'unknown'}`;
}
