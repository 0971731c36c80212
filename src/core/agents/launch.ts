import { failed } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import { isAlive } from '../../system/liveness.ts';
import { readRecord } from '../branches/index.ts';
import type { Agent, AgentSession } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import { ticketImageFolders } from '../tickets/index.ts';
import {
  AGENT_FOLDER_VARIABLE,
  AGENT_LAUNCH_VARIABLE,
  leaveWorktree,
  prepareEnvironment,
  readAgentReport,
  worktreeVariables,
  type WorktreeFacts,
} from '../worktrees/index.ts';
import { isAgentRunning, readAgentStatus, type AgentStatus } from './agent-status.ts';
import { claimLaunch, recordLaunchEnd, whereAgentRuns, type LaunchClaim } from './claim-launch.ts';
import { agentFolder, readLaunchRecord } from './launch-record.ts';
import { agentName, checkAgentInstalled } from './require-agent.ts';
import { runHeadlessAgent, type HeadlessLimits } from './run-headless.ts';
import { readStage } from './task.ts';
import { openAgentWindow } from './tmux-window.ts';

export interface RunAgentOptions extends LaunchClaim, HeadlessLimits, Pick<AgentSession, 'stdout'> {
  /** What to say first. Without it the agent waits for the person. */
  prompt?: (isResumed: boolean) => Promise<string>;
}

/**
 * Opens the worktree's agent for a person, resuming its last conversation. If it is already running or is not
 * installed, a note says so and nothing starts.
 */
export async function openAgent(
  project: Project,
  worktree: WorktreeFacts,
  { mode = 'terminal', stdout }: { mode?: 'terminal' | 'tmux'; stdout?: RunAgentOptions['stdout'] } = {},
): Promise<void> {
  if (project.dryRun || !(await checkAgentInstalled(project))) return;
  const agent = await readAgentStatus(project.repo, worktree);
  if (isAgentRunning(agent)) noteAgentRunning(project, agent);
  else if (mode === 'tmux') await openAgentWindow(project, worktree);
  else await runAgent(project, worktree, { mode, stdout });
}

/** Runs the worktree's agent until it exits. Throws `agent_running`, `agent_failed` or `agent_ended`. */
export async function runAgent(
  project: Project,
  worktree: WorktreeFacts,
  options: RunAgentOptions,
): Promise<void> {
  const agent = await project.services.agent(project);
  const folder = agentFolder(project.repo, worktree);
  const { launchId } = await claimLaunch(folder, options);
  let succeeded = false;
  try {
    await prepareEnvironment(project, worktree);
    const conversation = readAgentReport(folder)?.conversation;
    const resume = conversation && (await agent.canResume(conversation)) ? conversation.id : undefined;
    const [stage, record, alsoReads] = await Promise.all([
      worktree.branch === null ? null : readStage(project.repo, worktree.branch),
      readRecord(project.repo, worktree),
      ticketImageFolders(),
    ]);
    const session: AgentSession = {
      cwd: worktree.path,
      name: worktree.ticket ?? undefined,
      guarded: stage !== null && project.settings.workflow.user_testing === 'required',
      foreign: record?.untrusted,
      alsoReads,
      env: {
        ...worktreeVariables(project.repo, worktree),
        [AGENT_FOLDER_VARIABLE]: folder,
        [AGENT_LAUNCH_VARIABLE]: launchId,
      },
      prompt: await options.prompt?.(resume !== undefined),
      resume,
      stdout: options.stdout,
    };
    const run =
      options.mode === 'headless'
        ? runHeadlessAgent(project, { worktree, launchId, session, limits: options })
        : runInTerminal(project, agent, session);
    await run.finally(() => throwIfEndedForRemoval(project, worktree));
    succeeded = true;
  } finally {
    await recordLaunchEnd(folder, launchId, succeeded);
  }
}

export function noteAgentRunning({ ui }: Project, agent: AgentStatus): void {
  ui.note(`Its agent is already running, ${whereAgentRuns(agent)}.`);
}

/** Whatever the agent's exit code, nothing may be verified or written in a worktree that is on its way to the trash. */
async function throwIfEndedForRemoval(project: Project, worktree: WorktreeFacts): Promise<void> {
  const remover = (await readLaunchRecord(agentFolder(project.repo, worktree)))?.endedBy;
  // A removal that was killed before it ended the agent has left only its mark.
  if (remover === undefined || !isAlive(remover)) return;
  if (isWithin(worktree.path, project.cwd)) await leaveWorktree(project, worktree.path);
  throw failed('agent_ended', `The agent was ended, because ${worktree.path} is being removed.`, {
    hint: 'To restore the worktree and its conversation: wt undo',
  });
}

async function runInTerminal(project: Project, agent: Agent, session: AgentSession): Promise<void> {
  const exitCode = await project.ui.lendTerminal(() => agent.launch(session));
  if (exitCode === 0) return;
  throw failed('agent_failed', `${agentName(project)} exited with code ${exitCode}.`, {
    hint: 'Its work is kept. Run the same command again to resume.',
  });
}
