import type { Repository } from '../../../git/repository.ts';
import { endProcesses, waitBriefly } from '../../../system/end-processes.ts';
import { identifyProcess, isAlive, type ProcessIdentity } from '../../../system/liveness.ts';
import { listProcesses, type RunningProcess } from '../../../system/process-table.ts';
import { closePaneStartedWith } from '../../../system/tmux.ts';
import { findAgentProcesses, type AgentProcesses, type RunningAgent } from './find-processes.ts';
import {
  amendLaunchRecord,
  readLaunchRecord,
  type LaunchRecord,
  type WorktreeKey,
} from '../launch/launch-record.ts';

/** Ends a worktree's agent with all that it started, and closes its windows. The conversation can be resumed. */
export async function endAgent(
  repo: Repository,
  worktree: WorktreeKey,
  found: AgentProcesses,
  { stopped }: Pick<LaunchRecord, 'stopped'> = {},
): Promise<void> {
  const { agent, windows } = found;
  const hosted = identitiesOf(windows.flatMap(({ processes }) => processes));
  if (agent !== null) await endRunningAgent(agent, stopped);
  // A hangup is what closing a terminal sends, and an interactive shell ignores SIGTERM.
  await endProcesses(hosted, 'SIGHUP');
  for (const { socket, launchId } of windows) await closePaneStartedWith(socket, launchId);
  // The agent may have started more while it ended.
  const { orphans } = await findAgentProcesses(repo, worktree, await listProcesses());
  await endProcesses(identitiesOf(orphans), 'SIGTERM');
}

/** The supervisor gets no signal: outside tmux it is the person's own command, and may be running other agents. */
async function endRunningAgent(
  { folder, launch, main, children }: RunningAgent,
  stopped?: boolean,
): Promise<void> {
  const [agent, descendants] = [identitiesOf(main), identitiesOf(children)];
  await amendLaunchRecord(folder, launch.launchId, () => ({
    endedBy: identifyProcess(process.pid),
    stopped,
  }));
  // An agent saves its conversation and stops its own children, so it goes first.
  await endProcesses(agent, 'SIGTERM');
  await endProcesses(descendants, 'SIGTERM');
  // Recording the ending is the supervisor's last write, which has to land before the data moves to the trash.
  await waitBriefly(
    async () => !isAlive(launch.supervisor) || (await readLaunchRecord(folder))?.ending !== null,
  );
}

function identitiesOf(processes: readonly RunningProcess[]): ProcessIdentity[] {
  return processes.map(({ pid, startedAt }) => ({ pid, startedAt }));
}
