import { randomUUID } from 'node:crypto';
import { refused } from '../../system/errors.ts';
import { identifyProcess } from '../../system/liveness.ts';
import { isAgentRunning, statusOfLaunch, type AgentStatus } from './agent-status.ts';
import {
  amendLaunchRecord,
  replaceLaunchRecord,
  type AgentMode,
  type LaunchRecord,
} from './launch-record.ts';

export interface LaunchClaim {
  mode: AgentMode;
  /** The ID of the launch that opened this process's tmux window, which this process now supervises. */
  handover?: string;
}

/** Makes this process the supervisor of the worktree's one agent, or throws `agent_running`. */
export function claimLaunch(folder: string, { mode, handover }: LaunchClaim): Promise<LaunchRecord> {
  const supervisor = identifyProcess(process.pid);
  return replaceLaunchRecord(folder, (last) => {
    if (last !== null && last.launchId === handover) return { ...last, supervisor, ending: null };
    const agent = last && statusOfLaunch(folder, last);
    if (isAgentRunning(agent)) {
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

export function recordLaunchEnd(folder: string, launchId: string, succeeded: boolean): Promise<void> {
  return amendLaunchRecord(folder, launchId, () => ({ ending: { at: new Date().toISOString(), succeeded } }));
}

export function whereAgentRuns({ mode, window, pid }: AgentStatus): string {
  if (window !== null) return `in tmux window ${window.id}`;
  return `${mode === 'headless' ? 'headless' : 'in a terminal'} as process ${pid ?? 'unknown'}`;
}
