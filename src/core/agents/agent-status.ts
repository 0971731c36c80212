import type { Repository } from '../../git/repository.ts';
import type { Worktree } from '../../git/worktrees.ts';
import type { TmuxWindow } from '../../system/tmux.ts';
import { presenceOf, type AgentState } from './presence.ts';
import { agentFolder, logFile, readSession, type AgentMode, type Session } from './launch-record.ts';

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
export async function readAgent(
  repo: Repository,
  worktree: Pick<Worktree, 'path' | 'branch'>,
): Promise<AgentStatus | null> {
  const folder = agentFolder(repo, worktree);
  const session = await readSession(folder);
  return session && describeSession(folder, session);
}

export function isRunning(
  agent: AgentStatus | null,
): agent is AgentStatus & { state: 'working' | 'waiting' } {
  return agent !== null && agent.state !== 'exited';
}

export function describeSession(folder: string, session: Session): AgentStatus {
  const { mode, ending, window } = session;
  const { state, pid, report } = presenceOf(folder, session);
  const since = ending?.at ?? report?.since ?? session.launchedAt;
  const log = mode === 'headless' ? logFile(folder) : null;
  return { state, since, mode, pid, window: state === 'exited' ? null : window, log };
}
