// Which agents a command that steers them means.
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { Project } from '../project/index.ts';
import { AGENT_LAUNCH_VARIABLE, resolveWorktree } from '../worktrees/index.ts';
import { isAgentRunning, statusOfLaunch, type AgentStatus } from './status/agent-status.ts';
import { agentFolder, readLaunchRecord, type LaunchRecord } from './launch/launch-record.ts';
import { noAgentError } from './messages/send-to-agent.ts';

export interface WorktreeAgent {
  worktree: Worktree;
  /** Its branch or, for a detached worktree, its path. */
  name: string;
  folder: string;
  launch: LaunchRecord;
  status: AgentStatus;
}

export interface AgentChoice {
  targets: readonly string[];
  all?: boolean;
}

/** Every worktree's latest agent, running or not, but for the one that runs this command. */
export async function listWorktreeAgents(project: Project): Promise<WorktreeAgent[]> {
  const worktrees = (await listWorktrees(project.repo)).filter(({ isMissing }) => !isMissing);
  const agents = await Promise.all(
    worktrees.map((worktree) => unlessDamaged(readWorktreeAgent(project, worktree))),
  );
  return agents.filter((agent) => agent !== null).filter((agent) => !isAgentTheCaller(agent));
}

/** With no target it is the agent of the current worktree or, where that has none, the one that a person picks. */
export async function chooseAgents(
  project: Project,
  { targets, all }: AgentChoice,
): Promise<WorktreeAgent[]> {
  if (all && targets.length > 0) throw badUsage('bad_usage', 'Give either targets or --all, not both.');
  if (all) return listWorktreeAgents(project);
  if (targets.length === 0) return [await chooseAgent(project)];
  const chosen = new Map<string, WorktreeAgent>();
  for (const target of targets) {
    const agent = await chooseAgent(project, target);
    chosen.set(agent.folder, agent);
  }
  return [...chosen.values()];
}

export async function chooseAgent(project: Project, target?: string): Promise<WorktreeAgent> {
  if (target === undefined) return currentOrPickedAgent(project);
  const worktree = await resolveWorktree(project, target);
  const agent = await readWorktreeAgent(project, worktree);
  if (agent === null) throw noAgentError(worktree);
  if (isAgentTheCaller(agent))
    throw refused('own_agent', `The agent of ${agent.name} is the one that runs this command.`);
  return agent;
}

export async function readWorktreeAgent(
  { repo }: Pick<Project, 'repo'>,
  worktree: Worktree,
): Promise<WorktreeAgent | null> {
  const folder = agentFolder(repo, worktree);
  const launch = await readLaunchRecord(folder);
  const name = worktree.branch ?? worktree.path;
  return launch && { worktree, name, folder, launch, status: statusOfLaunch(folder, launch) };
}

async function currentOrPickedAgent(project: Project): Promise<WorktreeAgent> {
  const agents = await listWorktreeAgents(project);
  const current = agents.find(({ worktree }) => worktree.path === project.repo.currentPath);
  // An agent that once ran in the main checkout is not what a person means who steers the others from there.
  if (current && (isAgentRunning(current.status) || !current.worktree.isMain)) return current;
  if (agents.length === 0)
    throw badUsage('no_agent', 'wtx has started no other agent in this repository.', {
      hint: 'Start one: wt start',
    });
  const choices = agents
    .toSorted((a, b) => Number(isAgentRunning(b.status)) - Number(isAgentRunning(a.status)))
    .map((value) => ({ label: `${value.name}  (${value.status.reason ?? value.status.state})`, value }));
  const flag = `a target, such as ${shellWord(choices[0]?.value.name ?? '')}`;
  return project.ui.select({ message: 'Which agent?', flag, choices, searchable: true });
}

/** Whether this command was run by the agent. */
export function isAgentTheCaller({ launch, status }: WorktreeAgent): boolean {
  return launch.launchId === process.env[AGENT_LAUNCH_VARIABLE] && isAgentRunning(status);
}
