import {
  isAgentRunning,
  listWorktreeAgents,
  newMessage,
  requireAgent,
  resumeAgent,
  storeMessage,
  listWaitingMessages,
  wasAgentCutOff,
  type WorktreeAgent,
} from '../../core/agents/index.ts';
import { runOperation, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { isAskingReason, readAgentReport } from '../../core/worktrees/index.ts';
import { failed } from '../../system/errors.ts';
import { findProgram } from '../../system/find-program.ts';

const CARRY_ON =
  'Your session was cut off in the middle of a turn, and has been resumed. Your last command may not have run, ' +
  'and background commands have ended. Check where the work stands, and continue.';

export interface ResumeAllResult {
  /** The branch of each agent that was resumed or, for a detached worktree, its path. */
  resumed: string[];
  steps: StepReport[];
}

/** `wt open --all`. An agent that was working continues. One that was done waits for the person, and costs nothing. */
export async function resumeCutOffAgents(project: Project): Promise<ResumeAllResult> {
  const all = await listWorktreeAgents(project);
  const agents = all.filter(({ status, launch }) => !isAgentRunning(status) && wasAgentCutOff(launch));
  // One that is missing among several fails by itself, and the others are resumed.
  const [first] = agents;
  if (first && agents.every(({ status }) => status.name === first.status.name))
    await requireAgent(project, first);
  if (agents.length > 0 && (await findProgram('tmux')) === null) {
    throw failed('program_missing', 'The agents need tmux for their windows, and tmux is not installed.', {
      details: agents.map(({ name }) => name),
      hint: 'Install it, or resume one in this terminal: wt open <target>',
    });
  }
  const list = agents.map((agent) => ({
    name: 'resume',
    title: `Resume the agent of ${agent.name} in a tmux window`,
    ownsTerminal: true,
    bestEffort: true,
    run: () => resume(project, agent),
  }));
  const steps = await runOperation(
    project,
    { command: 'open', subject: 'all', unlogged: true },
    (operation) => operation.run(list),
  );
  return { resumed: agents.filter((_, at) => steps[at]?.status === 'done').map(({ name }) => name), steps };
}

async function resume(project: Project, { worktree, folder, launch }: WorktreeAgent): Promise<void> {
  const report = readAgentReport(folder);
  const wasInTurn =
    report?.launchId === launch.launchId && (report.state === 'working' || isAskingReason(report.reason));
  if (wasInTurn && !listWaitingMessages(folder).some(({ text }) => text === CARRY_ON))
    storeMessage(folder, newMessage({ from: 'wtx', isNote: false, text: CARRY_ON }));
  await resumeAgent(project, worktree, 'tmux');
}
