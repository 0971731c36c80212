import { hasCode, messageOf, paused } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { showWindow } from '../../system/tmux.ts';
import { whereAgentRuns } from '../../core/agents/claim-launch.ts';
import { noteAgentRunning, runAgent } from '../../core/agents/launch.ts';
import { agentFolder, readLaunchRecord } from '../../core/agents/launch-record.ts';
import { isAgentRunning, readAgentStatus, type AgentStatus } from '../../core/agents/agent-status.ts';
import { openAgentWindow } from '../../core/agents/tmux-window.ts';
import { leaveWorktree } from '../../core/worktrees/navigation.ts';
import { openTasks, readPlan } from '../../core/agents/plan.ts';
import { isCommittedStage } from '../../core/agents/stages.ts';
import { readStage } from '../../core/agents/task.ts';
import { FAILURES_FILE } from '../../core/agents/file-names.ts';
import { readAgentFile } from './agent-files.ts';
import { openingPrompt, resumingPrompt } from './prompts.ts';
import { INCOMPLETE_WORK_CODES, verifyWork } from './verify-work.ts';
import type { ResolvedStartOptions, TicketWorktree } from './context.ts';

/** Runs the agent on approved work and verifies what it leaves, or has a tmux window do both. */
export async function implementTicket(site: TicketWorktree, course: ResolvedStartOptions): Promise<void> {
  const { project, worktree } = site;
  if (!course.launch || course.plan === 'only') return;
  const agent = await readAgentStatus(project.repo, worktree);
  if (isAgentRunning(agent)) return joinRunningAgent(site, agent, course);
  if (course.mode === 'tmux') return openAgentWindow(project, worktree, { implement: true });

  const isUnattended = course.mode === 'headless' || course.chain === true;
  if (!isUnattended) return implementInTerminal(site, course);
  if ((await readStage(project.repo, worktree.branch)) !== 'implementing') return;
  if (!(await onlyNeedsVerifying(site))) await runImplementer(site, course);
  if (await isStillOpen(site)) await verifyWork(site);
}

/** A person may leave at any point, so unfinished work is no failure here. */
export async function implementInTerminal(
  site: TicketWorktree,
  course: ResolvedStartOptions & { handover?: string },
): Promise<void> {
  await runImplementer(site, course);
  try {
    if (await isStillOpen(site)) await verifyWork(site);
  } catch (error) {
    if (!hasCode(error, ...INCOMPLETE_WORK_CODES)) throw error;
    site.project.ui.note(`${messageOf(error)} The gates were not run.`);
  }
}

async function runImplementer(
  site: TicketWorktree,
  course: ResolvedStartOptions & { handover?: string },
): Promise<void> {
  const { project, worktree } = site;
  const isHeadless = course.mode === 'headless';
  // Once the work is done, it is the person who has something to say.
  const isDue = (await readStage(project.repo, worktree.branch)) === 'implementing';
  const prompt = isDue
    ? (isResumed: boolean): Promise<string> => (isResumed ? resumingPrompt : openingPrompt)(site, isHeadless)
    : undefined;
  await runAgent(project, worktree, { ...course, prompt }).catch(async (error: unknown) => {
    // `start` would otherwise leave the shell in the removed worktree.
    if (hasCode(error, 'agent_ended')) await leaveWorktree(project, worktree.path);
    throw error;
  });
}

async function joinRunningAgent(
  { project, worktree }: TicketWorktree,
  agent: AgentStatus,
  { mode, chain, stdout }: ResolvedStartOptions,
): Promise<void> {
  if (mode === 'headless' || chain) {
    throw paused(
      'agent_running',
      `The agent of ${worktree.ticket} is still running, ${whereAgentRuns(agent)}.`,
      {
        hint: 'Run the same command again once it has exited.',
      },
    );
  }
  noteAgentRunning(project, agent);
  const { window } = agent;
  // tmux writes to stdout when it attaches, and a script may be reading that.
  if (window !== null && mode === 'terminal' && stdout !== 'stderr')
    await project.ui.lendTerminal(() => showWindow(window));
}

/** The agent ended well and nothing is known to be wrong, so another run would only cost money. */
async function onlyNeedsVerifying(site: TicketWorktree): Promise<boolean> {
  const { project, worktree } = site;
  const [session, plan, failures] = await Promise.all([
    readLaunchRecord(agentFolder(project.repo, worktree)),
    readPlan(worktree.path),
    readAgentFile(site, FAILURES_FILE),
  ]);
  return session?.ending?.succeeded === true && openTasks(plan).length === 0 && failures === null;
}

/** The work may have been committed, or the worktree removed, while the agent ran. */
async function isStillOpen({ project, worktree }: TicketWorktree): Promise<boolean> {
  const stage = await readStage(project.repo, worktree.branch);
  return stage !== null && !isCommittedStage(stage) && (await exists(worktree.path));
}
