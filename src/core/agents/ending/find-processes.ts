// Tells which running processes belong to a worktree's agent. A stored process ID proves nothing, since the system
// reuses it. The proof is the launch's random ID, in an agent's environment and in the arguments of its window.
import type { Repository } from '../../../git/repository.ts';
import { hasCode } from '../../../system/errors.ts';
import { isWithin } from '../../../system/files.ts';
import { isIdle, programOf } from '../../../system/folder-occupants.ts';
import { descendantsOf, type RunningProcess } from '../../../system/process-table.ts';
import { socketIn } from '../../../system/tmux.ts';
import { dataPath } from '../../storage/index.ts';
import {
  AGENT_FOLDER_VARIABLE,
  AGENT_LAUNCH_VARIABLE,
  agentPresence,
  readAgentReport,
} from '../../worktrees/index.ts';
import {
  agentFolder,
  readLaunchRecord,
  type LaunchRecord,
  type WorktreeKey,
} from '../launch/launch-record.ts';

type ProcessTable = readonly RunningProcess[];

export interface RunningAgent {
  folder: string;
  launch: LaunchRecord;
  isWorking: boolean;
  /** Its hooks have said nothing since the launch, so `isWorking` is only a guess. */
  isSilent: boolean;
  /** The agent, and any wrapper script that wtx started it through. */
  main: RunningProcess[];
  /** MCP servers, shells and whatever else descends from it, but no other worktree's agent. */
  children: RunningProcess[];
}

export interface AgentWindow {
  launchId: string;
  socket: string;
  /** The wtx in the window, with its gates or its idle shell. Empty for a pane that tmux may have kept open. */
  processes: RunningProcess[];
  isRunningGates: boolean;
}

export interface AgentProcesses {
  /** Null if none is running, or if it is the one that runs this wtx. */
  agent: RunningAgent | null;
  /** What an agent left running in the worktree, as `nohup` does. */
  orphans: RunningProcess[];
  /** Its tmux windows, other than those in which a person is running something. */
  windows: AgentWindow[];
  /** wtx's own processes. They do not block a removal, but must not be ended. */
  spared: RunningProcess[];
  /** The agent itself runs this wtx. */
  isCaller: boolean;
}

export async function findAgentProcesses(
  repo: Repository,
  worktree: WorktreeKey,
  table: ProcessTable,
): Promise<AgentProcesses> {
  const { path } = worktree;
  const inside = table.filter(({ cwd }) => cwd !== null && isWithin(path, cwd));
  const launchedHere = await launchedIn(path, inside);
  const launches = await readLaunchRecords(repo, worktree, launchedHere);
  const agents = await Promise.all(launches.map((stored) => findAgent(path, stored, table)));
  const agent = agents.find((found) => found !== null) ?? null;
  const supervisor = table.filter(({ pid }) => agent?.main.some(({ parent }) => parent === pid));
  const tree = agent ? [...agent.main, ...agent.children] : [];

  const ownLaunchId = process.env[AGENT_LAUNCH_VARIABLE];
  if (agent && (tree.some(({ pid }) => pid === process.pid) || ownLaunchId === agent.launch.launchId)) {
    // MCP servers share the agent's process group. A background shell has its own, and could still be writing files.
    const servers = tree.filter(({ group }) => agent.main.some((main) => main.group === group));
    return { agent: null, orphans: [], windows: [], spared: [...supervisor, ...servers], isCaller: true };
  }
  // A tmux server that an agent started hands its variables on to terminals that are a person's.
  const detached = launchedHere.filter((each) => !each.hasTerminal && !isIdle(each) && !tree.includes(each));
  // A wtx that is itself such an orphan must not end its own callers or pipeline.
  const isOrphanItself = ownLaunchId !== undefined && process.env.WT_PATH === path;
  const orphans = isOrphanItself ? [] : await withoutOtherLaunches(table, detached);
  const windows = launches.length === 0 ? [] : await findWindows(path, launches, tree, table);
  return { agent, orphans, windows, spared: supervisor, isCaller: false };
}

/** The processes that have the variables which wtx gives to an agent of this worktree, or to one launch of it. */
async function launchedIn(path: string, table: ProcessTable, launchId?: string): Promise<RunningProcess[]> {
  const environments = await Promise.all(table.map((running) => running.environment()));
  return table.filter((_, index) => {
    const id = environments[index]?.get(AGENT_LAUNCH_VARIABLE);
    const isLaunch = id !== undefined && id === (launchId ?? id);
    return isLaunch && environments[index]?.get('WT_PATH') === path;
  });
}

type StoredLaunch = Pick<RunningAgent, 'folder' | 'launch'>;

/** After the branch was renamed or switched, only the agent's variables still name the folder of its launch. */
async function readLaunchRecords(
  repo: Repository,
  worktree: WorktreeKey,
  launchedHere: ProcessTable,
): Promise<StoredLaunch[]> {
  const folders = new Set([agentFolder(repo, worktree)]);
  for (const running of launchedHere) {
    const folder = (await running.environment()).get(AGENT_FOLDER_VARIABLE);
    if (folder !== undefined && isWithin(dataPath(repo), folder)) folders.add(folder);
  }
  const launches: StoredLaunch[] = [];
  for (const folder of folders) {
    const launch = await readLaunchRecord(folder).catch((error: unknown) => {
      // An unreadable file proves nothing, so the agent then counts as anyone's process.
      if (hasCode(error, 'damaged_state', 'newer_format')) return null;
      throw error;
    });
    if (launch !== null) launches.push({ folder, launch });
  }
  return launches;
}

async function findAgent(
  path: string,
  { folder, launch }: StoredLaunch,
  table: ProcessTable,
): Promise<RunningAgent | null> {
  const reported = readAgentReport(folder)?.process.pid;
  const candidates = table.filter(({ pid, parent }) => pid === reported || parent === launch.supervisor.pid);
  const main = await launchedIn(path, candidates, launch.launchId);
  if (main.length === 0) return null;
  const { state, report } = agentPresence(folder, launch);
  // An agent that reports no states may be working at any time.
  const isUnknown = launch.lacks?.includes('states') === true && report === null;
  const isWorking = launch.mode === 'headless' || isUnknown || (report !== null && state === 'working');
  const children = await withoutOtherLaunches(table, descendantsOf(table, main));
  return { folder, launch, isWorking, isSilent: report === null, main, children };
}

/**
 * Leaves out the agents that this one started for other worktrees. The wtx that supervises such an agent has inherited
 * this launch's ID, and is known by its child, which has another ID. Ending that wtx would end its agent too.
 *
 *   agent (ID 1) ── shell (1) ── wtx start (1) ── other agent (2) ── its MCP server (2)
 *                                └──────────────────── left out ─────────────────────┘
 */
async function withoutOtherLaunches(table: ProcessTable, processes: ProcessTable): Promise<RunningProcess[]> {
  const family = [...processes, ...descendantsOf(table, processes)];
  const environments = await Promise.all(family.map((running) => running.environment()));
  const launchIds = new Map(family.map(({ pid }, at) => [pid, environments[at]?.get(AGENT_LAUNCH_VARIABLE)]));
  const supervisors = family.filter(({ pid }) => {
    const own = launchIds.get(pid);
    const hasOtherId = (child: RunningProcess): boolean => (launchIds.get(child.pid) ?? own) !== own;
    return own !== undefined && family.some((child) => child.parent === pid && hasOtherId(child));
  });
  const others = new Set([...supervisors, ...descendantsOf(table, supervisors)]);
  return processes.filter((running) => !others.has(running));
}

/** A window outlives its agent as a shell, so earlier launches may have left some too. */
async function findWindows(
  path: string,
  launches: readonly StoredLaunch[],
  agentTree: ProcessTable,
  table: ProcessTable,
): Promise<AgentWindow[]> {
  const windows = new Map<string, AgentWindow>();
  for (const { launchId, window } of launches.map(({ launch }) => launch)) {
    if (window)
      windows.set(launchId, { launchId, socket: window.socket, processes: [], isRunningGates: false });
  }
  for (const host of table.filter(({ pid, group, hasTerminal }) => hasTerminal && pid === group)) {
    const launchId = / __agent ([\da-f-]{36})( --implement)?$/.exec(host.argv().join(' '))?.[1];
    if (launchId === undefined) continue;
    const children = table.filter((running) => running.parent === host.pid && !agentTree.includes(running));
    const starts = await Promise.all(children.map(async (child) => (await child.environment()).get('PWD')));
    const stored = windows.get(launchId);
    if (stored === undefined && !starts.includes(path)) continue;

    // Gates run without the terminal. Whatever else has it, apart from wtx's own git, is the person's.
    const gates = children.filter(({ hasTerminal }) => !hasTerminal);
    const isUnused = (child: RunningProcess): boolean =>
      programOf(child) === 'git' || (isIdle(child) && descendantsOf(table, [child]).length === 0);
    const socket = stored?.socket ?? socketIn((await host.environment()).get('TMUX'));
    if (socket !== undefined && children.every((child) => gates.includes(child) || isUnused(child))) {
      const processes = [host, ...children, ...descendantsOf(table, children)];
      windows.set(launchId, { launchId, socket, processes, isRunningGates: gates.length > 0 });
    } else windows.delete(launchId);
  }
  return [...windows.values()];
}
