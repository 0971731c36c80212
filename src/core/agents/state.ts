import type { Repository } from '../../git/repository.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { isAlive } from '../../system/liveness.ts';
import type { TmuxWindow } from '../../system/tmux.ts';
import { readReport } from './report.ts';
import { agentFolder, logFile, readSession, type AgentMode, type Session } from './session.ts';

export interface AgentStatus {
  /** `waiting` is for a person: to answer, to give a permission, or to say what comes next. */
  state: 'working' | 'waiting' | 'exited';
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
  const latest = readReport(folder);
  const report = latest?.launchId === session.launchId ? latest : null;
  const since = ending?.at ?? report?.since ?? session.launchedAt;
  const log = mode === 'headless' ? logFile(folder) : null;
  // A killed agent says no goodbye, and one whose supervisor was killed lives on, so the system is asked.
  const living = ending
    ? undefined
    : [report?.process, session.supervisor].find((one) => one && isAlive(one));
  if (!living) return { state: 'exited', since, mode, pid: null, window: null, log };
  // Before its first report an interactive agent is asking something, such as whether to trust the folder.
  const state = mode === 'headless' ? 'working' : (report?.state ?? 'waiting');
  return { state, since, mode, pid: living.pid, window, log };
}
