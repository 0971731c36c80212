// What a removal does about running processes: it ends wtx's own agent, and refuses for any other.
import type { Worktree } from '../../git/worktrees.ts';
import { refused, WtxError } from '../../system/errors.ts';
import { occupantsOf } from '../../system/folder-occupants.ts';
import { listProcesses } from '../../system/process-table.ts';
import { truncateList } from '../../system/text.ts';
import { findAgentProcesses, type AgentProcesses } from '../../core/agents/find-processes.ts';
import { agentPaneShowsActivity } from '../../core/agents/pane-activity.ts';
import type { Project } from '../../core/project/project.ts';
import { runSteps, STATELESS } from '../../core/operations/runner.ts';
import type { StepReport } from '../../core/operations/steps.ts';

export interface EndAgentOptions {
  /** Ends the worktree's agent even while it works, without asking. */
  endAgent?: boolean;
  /** Leaves every process alone, an idle agent too, unless `endAgentFlag` is given as well. */
  ignoreRunning?: boolean;
}

const END_AGENT_HINT =
  'Let it finish, then run the same command again. To end it now, run the same command with --end-agent';

/** Refuses for the processes that wtx did not start. */
export async function refuseIfOccupied({ repo }: Project, worktree: Worktree): Promise<void> {
  const occupants = await occupantsOf(worktree.path, async (table) => {
    const { agent, orphans, windows, spared } = await findAgentProcesses(repo, worktree, table);
    const hosted = windows.flatMap(({ processes }) => processes);
    return [...(agent?.main ?? []), ...(agent?.children ?? []), ...orphans, ...hosted, ...spared];
  });
  if (occupants.length === 0) return;
  const names = occupants.map(({ program, pid }) => `${program} (process ${pid})`);
  throw refused('in_use', `${worktree.path} is in use by ${truncateList(names).join(', ')}.`, {
    hint: 'Stop what runs there, then run the same command again. remove and destroy also take --ignore-running',
  });
}

/** The agent's processes and windows. Null if the options say to leave them alone. */
export async function findAgentToEnd(
  { repo }: Project,
  worktree: Worktree,
  { endAgent, ignoreRunning }: EndAgentOptions,
): Promise<AgentProcesses | null> {
  // Whatever runs in another repository's folder is that repository's.
  if (worktree.fault === 'foreign') return null;
  if (ignoreRunning && !endAgent) return null;
  const found = await findAgentProcesses(repo, worktree, await listProcesses());
  const { agent } = found;
  const isBusy =
    agent !== null && agent.isSilent && !agent.isWorking && (await agentPaneShowsActivity(agent));
  return isBusy ? { ...found, agent: { ...agent, isWorking: true } } : found;
}

/** What a removal would end, to follow the word "End". Null if nothing is running. */
export function describeAgentToEnd(found: AgentProcesses | null): string | null {
  if (found === null) return null;
  const hasWindow = found.windows.some(({ processes }) => processes.length > 0);
  if (found.agent !== null)
    return `the ${isWorking(found) ? 'working' : 'idle'} agent${hasWindow ? ' and its tmux window' : ''}`;
  if (found.orphans.length > 0) return 'what the agent left running';
  return hasWindow ? "the agent's tmux window" : null;
}

/** Refuses for a working agent if neither a flag nor a person can allow ending it. It never asks. */
export function refuseUnattendedEnd(
  { ui }: Project,
  worktree: Worktree,
  found: AgentProcesses | null,
  { endAgent }: EndAgentOptions,
): void {
  if (isWorking(found) && !endAgent && !ui.interactive) throw workingAgentRefusal(worktree);
}

/** Asks before a working agent is ended, and returns whether it did. `--yes` is no answer to this question. */
export async function confirmEndingAgent(
  project: Project,
  worktree: Worktree,
  found: AgentProcesses | null,
  options: EndAgentOptions,
): Promise<boolean> {
  refuseUnattendedEnd(project, worktree, found, options);
  if (!isWorking(found) || options.endAgent || project.dryRun) return false;
  const message = `The agent of ${worktree.branch ?? worktree.path} is still working. End it?`;
  if (await project.ui.confirm({ message, flag: '--end-agent' })) return true;
  throw workingAgentRefusal(worktree);
}

/** Ends what was found. The result is empty if nothing was running. */
export async function runEndAgentStep(
  project: Project,
  worktree: Worktree,
  found: AgentProcesses | null,
): Promise<StepReport[]> {
  if (found?.isCaller) project.ui.note('The agent that runs this command keeps running until you leave it.');
  const what = describeAgentToEnd(found);
  if (found === null || (what === null && found.windows.length === 0)) return [];
  const run = async (): Promise<void> => {
    await (await import('../../core/agents/end-agent.ts')).endAgent(project.repo, worktree, found);
    if (what !== null) project.ui.note(`Ended ${what}.`);
  };
  if (what === null) {
    // All that can be left is a dead pane, which tmux keeps under `remain-on-exit`.
    if (!project.dryRun) await run();
    return [];
  }
  const step = { name: 'agent', title: `End ${what}`, run };
  return (
    await runSteps(project, { command: 'remove', subject: worktree.path, format: STATELESS }, {}, [step])
  ).steps;
}

function isWorking(found: AgentProcesses | null): boolean {
  return found !== null && (found.agent?.isWorking ?? found.windows.some((window) => window.isRunningGates));
}

/** For a command that reports a refusal as one line, and so has to name `--end-agent` itself. */
export function isWorkingAgentRefusal(error: unknown): boolean {
  return error instanceof WtxError && error.hint === END_AGENT_HINT;
}

function workingAgentRefusal({ path }: Worktree): WtxError {
  return refused('in_use', `${path} is in use by its agent, which is still working.`, {
    hint: END_AGENT_HINT,
  });
}
