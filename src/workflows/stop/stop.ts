import {
  chooseAgents,
  isAgentRunning,
  listWaitingMessages,
  stopAgent,
  type AgentChoice,
} from '../../core/agents/index.ts';
import { runOperation, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { plural } from '../../system/text.ts';

export interface StopResult {
  /** The branch of each agent that was running or, for a detached worktree, its path. */
  stopped: string[];
  steps: StepReport[];
}

/** `wt stop`. An agent that has exited already loses only its window, and `open --all` no longer resumes it. */
export async function stop(project: Project, choice: AgentChoice): Promise<StopResult> {
  const chosen = await chooseAgents(project, choice);
  const agents = choice.all ? chosen.filter(({ status }) => isAgentRunning(status)) : chosen;
  const stopped = new Set<string>();
  // Each agent takes seconds to save its conversation, so they end side by side.
  const reports = await Promise.all(
    agents.map(({ worktree, name, folder }) => {
      const run = async (): Promise<void> => {
        if (await stopAgent(project, worktree)) stopped.add(name);
        else project.ui.note(`The agent of ${name} was not running.`);
        const unread = listWaitingMessages(folder).length;
        if (unread > 0)
          project.ui.note(
            `The agent of ${name} will get ${plural(unread, 'unread message')} when it is resumed.`,
          );
      };
      const step = {
        name: 'stop',
        title: `Stop the agent of ${name}`,
        ownsTerminal: true,
        bestEffort: agents.length > 1,
        run,
      };
      return runOperation(project, { command: 'stop', subject: name, unlogged: true }, (operation) =>
        operation.run([step]),
      );
    }),
  );
  return {
    stopped: agents.map(({ name }) => name).filter((name) => stopped.has(name)),
    steps: reports.flat(),
  };
}
