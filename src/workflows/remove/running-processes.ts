// What a removal does about running processes: it ends wtx's own agent, and refuses for any other.
import { agentPaneShowsActivity, findAgentProcesses, type AgentProcesses } from '../../core/agents/index.ts';
import type { Project } from '../../core/project/index.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { refused, WtxError } from '../../system/errors.ts';
import { occupantsOf } from '../../system/folder-occupants.ts';
import { descendantsOf, listProcesses, type RunningProcess } from '../../system/process-table.ts';
import { truncateList } from '../../system/text.ts';
import type { CheckedRemoval } from './safety-checks.ts';

export interface EndAgentOptions {
  /** Ends the worktree's agent even while it works, without asking. */
  endAgent?: boolean;
  /** Leaves every process alone, an idle agent too, unless `endAgent` is given as well. */
  ignoreRunning?: boolean;
}

const END_AGENT_HINT =
  'Let it finish, then run the same command again. To end it now, run the same command with --end-agent';

/** Refuses for the processes that wtx did not start. Otherwise it returns all that are running. */
export async function refuseIfOccupied(project: Project, worktree: Worktree): Promise<RunningProcess[]> {
  const { occupants, table } = await occupantsOf(worktree.path, async (all) => {
    const { agent, orphans, windows, spared } = await findAgentProcesses(project.repo, worktree, all);
    const servers = await findServersOfCallingAgent(project, all);
    const inWindows = windows.flatMap(({ processes }) => processes);
    return [
      ...(agent?.main ?? []),
      ...(agent?.children ?? []),
      ...orphans,
      ...inWindows,
      ...spared,
      ...servers,
    ];
  });
  if (occupants.length === 0) return table;
  const names = occupants.map(({ program, pid }) => `${program} (process ${pid})`);
  throw refused('in_use', `${worktree.path} is in use by ${truncateList(names).join(', ')}.`, {
    hint: 'Stop what runs there, then run the same command again. remove, destroy and rename also take --ignore-running',
  });
}

/**
 * The MCP servers of an agent that a person started and that now runs this wtx. They share its process group, whereas a
 * background shell has its own. The agent is the first process above wtx that lacks the variable it gives its commands.
 */
async function findServersOfCallingAgent(
  { services }: Project,
  table: readonly RunningProcess[],
): Promise<RunningProcess[]> {
  const variable = services.definitions?.agents
    .map(({ shellVariable }) => shellVariable)
    .find((name) => name !== undefined && Boolean(process.env[name]));
  if (variable === undefined) return [];
  const unseen = new Map(table.map((running) => [running.pid, running]));
  for (let above = unseen.get(process.ppid); above !== undefined; above = unseen.get(above.parent)) {
    const { pid, group } = above;
    if (!(await above.environment()).get(variable))
      return pid === 1 ? [] : descendantsOf(table, [above]).filter((child) => child.group === group);
    unseen.delete(pid);
  }
  return [];
}

/**
 * The agent's processes and windows, or null if the options say to leave them alone. It refuses for a working agent
 * if neither a flag nor a person can allow ending it. Pass `table` if the processes were just listed.
 */
export async function findAgentToEnd(
  { repo, ui }: Project,
  worktree: Worktree,
  { endAgent, ignoreRunning }: EndAgentOptions,
  table?: readonly RunningProcess[],
): Promise<AgentProcesses | null> {
  // Whatever runs in another repository's folder is that repository's.
  if (worktree.fault === 'foreign' || (ignoreRunning && !endAgent)) return null;
  let found = await findAgentProcesses(repo, worktree, table ?? (await listProcesses()));
  const { agent } = found;
  if (agent?.isSilent && !agent.isWorking && (await agentPaneShowsActivity(agent)))
    found = { ...found, agent: { ...agent, isWorking: true } };
  if (isAgentWorking(found) && !endAgent && !ui.interactive) throw workingAgentRefusal(worktree);
  return found;
}

/** What a removal would end, to follow the word "End". Null if nothing is running. */
export function describeAgentToEnd(found: AgentProcesses | null): string | null {
  if (found === null) return null;
  const hasWindow = found.windows.some(({ processes }) => processes.length > 0);
  if (found.agent !== null)
    return `the ${isAgentWorking(found) ? 'working' : 'idle'} agent${hasWindow ? ' and its tmux window' : ''}`;
  if (found.orphans.length > 0) return 'what the agent left running';
  return hasWindow ? "the agent's tmux window" : null;
}

/** Asks before a working agent is ended, and returns whether it did. `--yes` is no answer to this question. */
export async function confirmEndingAgent({ ui, dryRun }: Project, check: CheckedRemoval): Promise<boolean> {
  if (!isAgentWorking(check.agent) || check.options.endAgent || dryRun) return false;
  const message = `The agent of ${check.seen.branch ?? check.seen.path} is still working. End it?`;
  if (await ui.confirm({ message, flag: '--end-agent' })) return true;
  throw workingAgentRefusal(check.seen);
}

export function isAgentWorking(found: AgentProcesses | null): boolean {
  return found !== null && (found.agent?.isWorking ?? found.windows.some((window) => window.isRunningGates));
}

/** For a command that reports a refusal as one line, and so has to name `--end-agent` itself. */
export function isWorkingAgentRefusal(error: unknown): boolean {
  return error instanceof WtxError && error.hint === END_AGENT_HINT;
}

function workingAgentRefusal({ path }: Worktree): WtxError {
  const message = `${path} is in use by its agent, which is still working.`;
  return refused('in_use', message, { hint: END_AGENT_HINT });
}
