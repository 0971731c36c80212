import { failed } from '../../../system/errors.ts';
import { findProgram } from '../../../system/find-program.ts';
import { selfCommand } from '../../../system/installation.ts';
import { identifyProcess } from '../../../system/liveness.ts';
import { startInBackground } from '../../../system/process.ts';
import { refuseUntrustedGates } from '../../gates/index.ts';
import type { Project } from '../../project/index.ts';
import { readWorktreeFacts } from '../../worktrees/index.ts';
import { claimLaunch, recordLaunchEnd } from './claim-launch.ts';
import { agentFolder, amendLaunchRecord, type AgentMode, type WorktreeKey } from './launch-record.ts';
import { requireAgent } from '../choice/require-agent.ts';
import { applySandboxSetting } from '../sandbox/sandbox.ts';
import { readStage } from '../task.ts';
import { openAgentWindow } from './tmux-window.ts';
import { resolveAgent } from '../choice/resolve-agent.ts';

/**
 * Resumes a conversation with nothing but its waiting messages, and returns at once. It gets a tmux window, unless it
 * ran headless or tmux is missing. Work on a ticket is verified afterwards, as it is by `start`.
 */
export async function resumeAgent(project: Project, key: WorktreeKey, lastMode: AgentMode): Promise<void> {
  await requireAgent(project, { worktree: key });
  const worktree = await readWorktreeFacts(project, key);
  const stage = worktree.branch === null ? null : await readStage(project.repo, worktree.branch);
  const implement = stage === 'implementing' || stage === 'awaiting_user_test';
  const { displayName, abilities } = resolveAgent(project, { worktree });
  if (!abilities.resume)
    project.ui.note(`${displayName} cannot resume a conversation, so it begins a new one.`);
  if ((lastMode !== 'headless' || !abilities.headless) && (await findProgram('tmux')) !== null)
    return openAgentWindow(project, worktree, { implement, skipsBrief: true });

  // A headless agent may run the gates unasked.
  await refuseUntrustedGates(project);
  await applySandboxSetting(project, { worktree });
  const folder = agentFolder(project.repo, worktree);
  const { launchId } = await claimLaunch(project, worktree, { mode: 'headless', skipsBrief: true });
  const [node, wtx] = selfCommand;
  const args = [wtx, '__agent', launchId, ...(implement ? ['--implement'] : [])];
  const pid = startInBackground(node, args, { cwd: project.repo.mainPath });
  if (pid === null) {
    await recordLaunchEnd(folder, launchId, false);
    throw failed('spawn_failed', 'wtx could not start the agent in the background.');
  }
  await amendLaunchRecord(folder, launchId, () => ({ supervisor: identifyProcess(pid) }));
}
