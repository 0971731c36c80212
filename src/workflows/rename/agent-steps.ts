// An agent keeps its folder's path in its session, so it cannot run through a move: it is stopped before, and its
// conversation is resumed afterwards. Where only the branch changes, it runs on.
import {
  agentFolder,
  isAgentRunning,
  readAgentStatus,
  readLaunchRecord,
  resumeAgent,
  sendToAgent,
  stopAgent,
  tellAgent,
} from '../../core/agents/index.ts';
import type { Step } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import type { RenameState } from '../../core/unfinished/index.ts';
import { isAskingReason } from '../../core/worktrees/index.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { isInterruption, messageOf, refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { renameWindow } from '../../system/tmux.ts';
import { findAgentToEnd, isAgentWorking } from '../remove/remove.ts';
import type { RenamePlan } from './plan-rename.ts';

/** Null if none runs. One that is in the middle of a turn is interrupted only by consent. */
export async function findAgentToStop(
  project: Project,
  worktree: Worktree,
  { endAgent }: { endAgent?: boolean },
): Promise<RenameState['agent']> {
  const found = await findAgentToEnd(project, worktree, { endAgent: true });
  if (found?.isCaller) {
    throw refused('own_agent', 'An agent cannot move the folder that it runs in.', {
      hint: `To rename only the branch, add --path ${shellWord(worktree.path)}`,
    });
  }
  const status = await readAgentStatus(project.repo, worktree);
  const wasWorking =
    isAgentWorking(found) || status?.state === 'working' || isAskingReason(status?.reason ?? null);
  if (status === null || (status.state === 'exited' && !isAgentWorking(found))) return null;
  const message = `The agent of ${worktree.branch ?? worktree.path} is in the middle of its work. Interrupt it?`;
  const { ui, dryRun } = project;
  if (
    wasWorking &&
    !endAgent &&
    !dryRun &&
    !(await ui.confirm({ message, flag: '--end-agent', fallback: false }))
  ) {
    throw refused('in_use', `${worktree.path} is in use by its agent, which is still working.`, {
      hint: 'Let it end its turn, then run the same command again. To interrupt it and have it resume in the new folder, add --end-agent',
    });
  }
  return { mode: status.mode, wasWorking };
}

export function stopAgentStep(project: Project, plan: RenamePlan): Step<RenameState> {
  return {
    name: 'stop-agent',
    title: 'Stop its agent',
    applies: () => plan.state.agent !== null,
    isDone: () => plan.isResumed && plan.worktree.path === plan.to.path,
    run: async ({ save }) => {
      await save(plan.state);
      await stopAgent(project, plan.worktree);
    },
  };
}

/** A window is named after its ticket where it has one, and the person may have chosen another name. Those stay. */
export function renameWindowStep(
  { repo }: Project,
  { from, to, state, worktree }: RenamePlan,
): Step<RenameState> {
  const windowOf = async (key: typeof to | Worktree): Promise<Parameters<typeof renameWindow>[0] | null> =>
    (await readLaunchRecord(agentFolder(repo, key)))?.window ?? null;
  const follow = (name: string): string =>
    name.replace(/ \[[a-z]+\]$/, '') === from.branch ? to.branch + name.slice(from.branch.length) : name;
  return {
    name: 'window',
    title: 'Rename its tmux window',
    applies: async () =>
      state.agent === null && ((await windowOf(to)) ?? (await windowOf(worktree))) !== null,
    run: async () => {
      const window = await windowOf(to);
      if (window !== null) await renameWindow(window, follow);
    },
  };
}

export function resumeAgentStep(project: Project, plan: RenamePlan): Step<RenameState> {
  const { from, to, worktree } = plan;
  const { agent } = plan.state;
  const { repo, ui, dryRun } = project;
  const news = [
    ...(from.branch === to.branch ? [] : [`Your branch ${from.branch} is now called ${to.branch}.`]),
    ...(from.path === to.path ? [] : [`Your worktree has moved from ${from.path} to ${to.path}.`]),
  ].join(' ');
  const resume = async (): Promise<unknown> => {
    // The terminal that it ran in is not this command's to take.
    const isResumable = agent !== null && agent.mode !== 'terminal';
    if (isResumable && agent.wasWorking)
      return sendToAgent(project, to, `${news} That interrupted you. Continue your work there.`);
    await tellAgent(project, to, news);
    if (isResumable) return resumeAgent(project, to, agent.mode);
    if (agent !== null) ui.note(`Its agent was stopped. To resume it: wt open ${shellWord(to.branch)}`);
    return null;
  };
  return {
    name: 'agent',
    title: agent === null || agent.mode === 'terminal' ? 'Tell its agent' : 'Resume its agent there',
    applies: async () => (await readAgentStatus(repo, dryRun ? worktree : to)) !== null,
    isDone: async () => agent !== null && !dryRun && isAgentRunning(await readAgentStatus(repo, to)),
    // The rename is complete by now, and must not count as unfinished because an agent cannot start.
    run: () =>
      resume().catch((error: unknown) => {
        if (isInterruption(error)) throw error;
        ui.warn(
          `Its agent was not resumed: ${messageOf(error)}`,
          `To resume it: wt open ${shellWord(to.branch)}`,
        );
      }),
  };
}
