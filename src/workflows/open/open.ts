import {
  agentName,
  agentOfClaudeFlag,
  openAgent,
  rememberAgent,
  requireAgent,
  usesTmuxByDefault,
  type AgentUse,
} from '../../core/agents/index.ts';
import { runOperation, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  adoptWorktree,
  readWorktreeFacts,
  resolveWorktree,
  worktreeVariables,
  type WorktreeFacts,
} from '../../core/worktrees/index.ts';
import { failed } from '../../system/errors.ts';
import { findProgram } from '../../system/find-program.ts';
import { runAttached } from '../../system/process.ts';
import { isInsideTmux, openWindow, showWindow } from '../../system/tmux.ts';

export { resumeCutOffAgents, type ResumeAllResult } from './resume-all.ts';

const TOOLS = {
  agent: { name: agentName, open: openInAgent({ stdout: 'stderr' }) },
  'agent-in-tmux': {
    name: (project: Project, use: AgentUse) => `${agentName(project, use)}, in a tmux window`,
    open: openInAgent({ mode: 'tmux' }),
  },
  editor: { name: () => 'your editor', open: openEditor },
  tmux: { name: () => 'a tmux window', open: openShellWindow },
};

export interface OpenResult extends WorktreeFacts {
  /** Only in a dry run. */
  steps?: StepReport[];
}

/** `wt open`. The shell stays where it is. Without a tool, it opens the agent where `agent.mode` says. */
export async function openWorktreeIn(
  project: Project,
  target: string | undefined,
  tool?: keyof typeof TOOLS,
  asked: { agent?: string; claude?: boolean } = {},
): Promise<OpenResult> {
  const found = await resolveWorktree(project, target);
  const agent = asked.claude ? agentOfClaudeFlag(project, found) : asked.agent;
  if (agent !== undefined) await requireAgent(project, { agent });
  await adoptWorktree(project, found);
  await rememberAgent(project, found, agent);
  const worktree = await readWorktreeFacts(project, found);
  const { name, open } = TOOLS[tool ?? ((await usesTmuxByDefault(project)) ? 'agent-in-tmux' : 'agent')];
  const title = `Open ${worktree.path} in ${name(project, { worktree, agent })}`;
  const step = { name: 'open', title, ownsTerminal: true, run: () => open(project, worktree, agent) };
  const about = { command: 'open', subject: found.branch ?? found.path, unlogged: true };
  const steps = await runOperation(project, about, (operation) => operation.run([step]));
  return project.dryRun ? { ...worktree, steps } : worktree;
}

type Opener = (project: Project, worktree: WorktreeFacts, agent?: string) => Promise<void>;

function openInAgent(options: Parameters<typeof openAgent>[2]): Opener {
  return async (project, worktree, agent) => {
    await requireAgent(project, { worktree, agent });
    await openAgent(project, worktree, { ...options, agent });
  };
}

async function openEditor({ repo }: Project, worktree: WorktreeFacts): Promise<void> {
  const editor = process.env.VISUAL || process.env.EDITOR || ((await findProgram('code')) && 'code');
  if (!editor) throw failed('no_editor', 'No editor is set.', { hint: 'Name one: export VISUAL=code' });
  // The user's variable is a command line, as it is for git. The path is an argument, and never part of it.
  const args = ['-c', `${editor} "$@"`, 'sh', worktree.path];
  const env = worktreeVariables(repo, worktree);
  const exitCode = await runAttached('sh', args, { cwd: worktree.path, env, stdout: 'stderr' });
  if (exitCode !== 0) throw failed('editor_failed', `${editor} exited with code ${exitCode}.`);
}

async function openShellWindow({ ui }: Project, { path, branch, ticket }: WorktreeFacts): Promise<void> {
  const window = await openWindow({ name: ticket ?? branch ?? 'worktree', cwd: path });
  if (isInsideTmux() || ui.interactive) await showWindow(window);
  else ui.note(`It has a window. To go there: tmux attach -t ${window.id}`);
}
