import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { refused } from '../../../system/errors.ts';
import { identifyProcess, isAlive } from '../../../system/liveness.ts';
import { serverPidIn } from '../../../system/tmux.ts';
import type { Project } from '../../project/index.ts';
import { AGENT_REPORT_FILE, readAgentReport, saveLastLaunch } from '../../worktrees/index.ts';
import { isAgentRunning, statusOfLaunch, type AgentStatus } from '../status/agent-status.ts';
import {
  agentFolder,
  amendLaunchRecord,
  readLaunchRecord,
  replaceLaunchRecord,
  type AgentMode,
  type LaunchRecord,
  type WorktreeKey,
} from './launch-record.ts';
import { resolveAgent } from '../choice/resolve-agent.ts';
import { conversationOf, setAsideFor } from './conversations.ts';
import { inspectAgentToLaunch } from './launch-abilities.ts';

export interface LaunchClaim extends Pick<LaunchRecord, 'skipsBrief'> {
  mode: AgentMode;
  /** The name given with `--agent`. */
  agent?: string;
  /** The cost limit that was asked for, in place of the setting's. */
  costLimitUsd?: number;
  /** The ID of the launch that opened this process's tmux window or started it in the background, which this process now supervises. */
  handover?: string;
  /** The caller checks the work next, notifies the person of the outcome, and calls `recordWorkVerified`. */
  isVerifiedAfter?: boolean;
}

/** Makes this process the supervisor of the worktree's one agent, or throws `agent_running`. */
export async function claimLaunch(
  project: Project,
  worktree: WorktreeKey,
  { mode, agent: asked, costLimitUsd, handover, skipsBrief, isVerifiedAfter: awaitsVerifying }: LaunchClaim,
): Promise<LaunchRecord> {
  const folder = agentFolder(project.repo, worktree);
  // The launch that is handed over has been looked at by the wtx that claimed it.
  const isHandedOver = handover !== undefined && (await readLaunchRecord(folder))?.launchId === handover;
  const inspected = isHandedOver
    ? null
    : await inspectAgentToLaunch(project, worktree, { mode, agent: asked, costLimitUsd });
  const agentName = inspected?.agentName ?? resolveAgent(project, { worktree }).name;
  const supervisor = identifyProcess(process.pid);
  const launch = await replaceLaunchRecord(folder, (last) => {
    if (last !== null && last.launchId === handover)
      return { ...last, supervisor, ending: null, awaitsVerifying };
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
      skipsBrief,
      awaitsVerifying,
      agentName,
      lacks: inspected?.lacks.length ? inspected.lacks : undefined,
      followsAnother: (last !== null && conversationOf(folder, last, agentName) === undefined) || undefined,
      setAside: setAsideFor(folder, last, agentName),
      expectsPrompt: true,
      countedUsd: last?.countedUsd ?? 0,
    };
  });
  // Another agent's report would pass its last words off as this one's.
  const reported = readAgentReport(folder)?.conversation.id;
  if (launch.setAside?.some((each) => each.agentName !== agentName && each.conversation.id === reported))
    await rm(join(folder, AGENT_REPORT_FILE), { force: true });
  saveLastLaunch(worktree.path, folder, launch.launchId);
  await inspected?.warn();
  return launch;
}

export function recordLaunchEnd(
  folder: string,
  launchId: string,
  succeeded: boolean,
  { cutOff = false, failure }: { cutOff?: boolean; failure?: string } = {},
): Promise<void> {
  const server = cutOff ? serverPidIn(process.env.TMUX) : undefined;
  const how = cutOff && { cutOff, tmuxServer: server === undefined ? undefined : identifyProcess(server) };
  return amendLaunchRecord(folder, launchId, () => ({
    ending: { at: new Date().toISOString(), succeeded, failure, ...how },
  }));
}

/** Whether the agent has exited well, and the wtx that ran it is still checking its work. */
export function isWorkBeingVerified({ ending, awaitsVerifying, supervisor }: LaunchRecord): boolean {
  return awaitsVerifying === true && ending?.succeeded === true && isAlive(supervisor);
}

/** The supervisor can live on, as the host of a window's shell, so its exit would not tell. */
export async function recordWorkVerified(folder: string): Promise<void> {
  const launch = await readLaunchRecord(folder);
  if (launch?.awaitsVerifying && launch.supervisor.pid === process.pid)
    await amendLaunchRecord(folder, launch.launchId, () => ({ awaitsVerifying: undefined }));
}

/** Whether an agent that is not running was ended by a reboot, a closed terminal or a killed tmux server. */
export function wasAgentCutOff({ ending, stopped, endedBy }: LaunchRecord): boolean {
  if (stopped === true || endedBy !== undefined) return false;
  return ending === null || (ending.cutOff === true && !(ending.tmuxServer && isAlive(ending.tmuxServer)));
}

export function whereAgentRuns({ mode, window, pid }: AgentStatus): string {
  if (window !== null) return `in tmux window ${window.id}`;
  return `${mode === 'headless' ? 'headless' : 'in a terminal'} as process ${pid ?? 'unknown'}`;
}
