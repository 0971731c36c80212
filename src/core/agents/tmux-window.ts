import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage } from '../../system/errors.ts';
import { selfCommand } from '../../system/installation.ts';
import { identifyProcess } from '../../system/liveness.ts';
import { shellWord } from '../../system/text.ts';
import { isInsideTmux, openWindow } from '../../system/tmux.ts';
import type { Project } from '../project/index.ts';
import { readWorktreeFacts, type WorktreeFacts } from '../worktrees/index.ts';
import { claimLaunch, recordLaunchEnd } from './claim-launch.ts';
import { agentFolder, amendLaunchRecord, readLaunchRecord } from './launch-record.ts';

/**
 * Hands the agent to a wtx in a tmux window of its own. With `implement`, that one briefs it and verifies its work.
 * The window is told only the launch's ID, since even a path can hold words from a ticket.
 */
export async function openAgentWindow(
  project: Project,
  worktree: WorktreeFacts,
  { implement = false, skipsBrief }: { implement?: boolean; skipsBrief?: boolean } = {},
): Promise<void> {
  const folder = agentFolder(project.repo, worktree);
  const { launchId } = await claimLaunch(folder, { mode: 'tmux', skipsBrief });
  const { pid, ...window } = await openWindow({
    name: worktree.ticket ?? 'agent',
    cwd: project.repo.mainPath,
    command: [...selfCommand, '__agent', launchId, ...(implement ? ['--implement'] : [])],
  }).catch(async (error: unknown) => {
    await recordLaunchEnd(folder, launchId, false);
    throw error;
  });
  await amendLaunchRecord(folder, launchId, () => ({ window, supervisor: identifyProcess(pid) }));
  const how = isInsideTmux()
    ? `tmux select-window -t ${window.id}`
    : `tmux -S ${shellWord(window.socket)} attach -t ${window.id}`;
  project.ui.note(`The agent${worktree.ticket ? ` of ${worktree.ticket}` : ''} has its own window: ${how}`);
}

export async function worktreeOfLaunch(project: Project, launchId: string): Promise<WorktreeFacts> {
  for (const worktree of await listWorktrees(project.repo)) {
    const launch = await readLaunchRecord(agentFolder(project.repo, worktree));
    if (launch?.launchId === launchId) return readWorktreeFacts(project, worktree);
  }
  throw badUsage('no_such_worktree', 'No worktree is waiting for this agent.', {
    hint: 'Start one: wt start',
  });
}
