import { hasCode, messageOf, WtxError } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { runAttached } from '../../system/process.ts';
import { closePaneStartedWith, socketIn } from '../../system/tmux.ts';
import { runAgent } from '../../core/agents/launch.ts';
import { worktreeOfLaunch } from '../../core/agents/tmux-window.ts';
import type { Project } from '../../core/project/project.ts';
import { readLocalStatus } from '../status/status.ts';
import { implementInTerminal } from './implement.ts';

/** What an agent's tmux window runs. It ends in a shell, so that the outcome stays on the screen. */
export async function runAgentWindow(project: Project, handover: string, implement: boolean): Promise<void> {
  const worktree = await worktreeOfLaunch(project, handover);
  const { path, branch, ticket } = worktree;
  const course = { mode: 'tmux', launch: true, handover } as const;
  try {
    if (implement && branch !== null && ticket !== null) {
      await implementInTerminal({ project, worktree: { ...worktree, branch, ticket } }, course);
      const { stage, next } = await readLocalStatus(project, worktree);
      if (next !== null) project.ui.note(`${ticket} is at ${stage ?? ''}. Next: ${next}`);
    } else await runAgent(project, worktree, course);
  } catch (error) {
    throwIfInterrupted();
    // The wtx that ended the agent closes the window.
    if (hasCode(error, 'agent_ended')) return;
    project.ui.warn([messageOf(error), ...(error instanceof WtxError ? error.details : [])].join('\n'));
  }
  if (await exists(path)) await runAttached(process.env.SHELL ?? 'sh', [], { cwd: path });
  // A removal that ran inside this window has left it open, and `remain-on-exit` would keep it for ever.
  const socket = socketIn(process.env.TMUX);
  if (socket !== undefined && !(await exists(path))) await closePaneStartedWith(socket, handover);
}
