import { listWorktrees } from '../../../git/worktrees.ts';
import { badUsage } from '../../../system/errors.ts';
import { selfCommand } from '../../../system/installation.ts';
import { identifyProcess } from '../../../system/liveness.ts';
import { shellWord } from '../../../system/text.ts';
import {
  isInsideTmux,
  openWindow,
  ownPane,
  renameWindow,
  socketIn,
  type TmuxWindow,
} from '../../../system/tmux.ts';
import type { Project } from '../../project/index.ts';
import { readWorktreeFacts, type WorktreeFacts } from '../../worktrees/index.ts';
import { claimLaunch, recordLaunchEnd } from './claim-launch.ts';
import { agentFolder, amendLaunchRecord, readLaunchRecord } from './launch-record.ts';

/**
 * Hands the agent to a wtx in a tmux window of its own. With `implement`, that one briefs it and verifies its work.
 * The window's command names the launch and not the worktree, since even a path can hold words from a ticket.
 */
export async function openAgentWindow(
  project: Project,
  worktree: WorktreeFacts,
  {
    implement = false,
    skipsBrief,
    agent,
  }: { implement?: boolean; skipsBrief?: boolean; agent?: string } = {},
): Promise<void> {
  const folder = agentFolder(project.repo, worktree);
  const { launchId } = await claimLaunch(project, worktree, { mode: 'tmux', skipsBrief, agent });
  const { pid, ...window } = await openWindow({
    name: worktree.ticket ?? worktree.branch ?? 'agent',
    cwd: worktree.path,
    command: [
      ...selfCommand,
      '-C',
      project.repo.mainPath,
      '__agent',
      launchId,
      ...(implement ? ['--implement'] : []),
    ],
  }).catch(async (error: unknown) => {
    await recordLaunchEnd(folder, launchId, false);
    throw error;
  });
  await amendLaunchRecord(folder, launchId, () => ({ window, supervisor: identifyProcess(pid) }));
  const how = commandToShowWindow(window);
  project.ui.note(
    `The agent of ${worktree.ticket ?? worktree.branch ?? worktree.path} has its own window: ${how}`,
  );
}

/** For the person to paste. Inside another server, tmux refuses to attach unless `TMUX` is unset. */
export function commandToShowWindow({ id, socket }: TmuxWindow): string {
  const target = shellWord(id);
  if (socketIn(process.env.TMUX) === socket) return `tmux switch-client -t ${target}`;
  return `${isInsideTmux() ? 'env -u TMUX ' : ''}tmux -S ${shellWord(socket)} attach -t ${target}`;
}

/** Ends the name of the window that this process runs in with `[state]`. The rest stays, since the person may have chosen it. */
export async function showStateInWindowName(state: string): Promise<void> {
  const pane = ownPane();
  if (pane !== null) await renameWindow(pane, (name) => `${name.replace(/ \[[a-z]+\]$/, '')} [${state}]`);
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
