import type { Repository } from '../../git/repository.ts';
import type { TmuxWindow } from '../../system/tmux.ts';
import { agentPresence, type AgentState } from '../worktrees/index.ts';
import {
  agentFolder,
  agentLogFile,
  readLaunchRecord,
  type AgentMode,
  type LaunchRecord,
  type WorktreeKey,
} from './launch-record.ts';

export interface AgentStatus {
  state: AgentState;
  /** When it entered that state. For one that was killed, when it was last heard of. */
  since: string;
  mode: AgentMode;
  /** Of the agent or, until it has reported, of the wtx that runs it. Null once it has exited. */
  pid: number | null;
  window: TmuxWindow | null;
  log: string | null;
}

/** Null where wtx has launched none. It reads two small files and runs nothing, so a list can ask for every row. */
export async function readAgentStatus(repo: Repository, worktree: WorktreeKey): Promise<AgentStatus | null> {
  const folder = agentFolder(repo, worktree);
  const launch = await readLaunchRecord(folder);
  return launch && statusOfLaunch(folder, launch);
}

export function isAgentRunning(
  agent: AgentStatus | null,
): agent is AgentStatus & { state: 'working' | 'waiting' } {
  return agent !== null && agent.state !== 'exited';
}

export function statusOfLaunch(folder: string, launch: LaunchRecord): AgentStatus {
  const { mode, ending, window } = launch;
  const { state, pid, report } = agentPresence(folder, launch);
  const since = ending?.at ?? report?.since ?? launch.launchedAt;
  const log = mode === 'headless' ? agentLogFile(folder) : null;
  return { state, since, mode, pid, window: state === 'exited' ? null : window, log };
}
