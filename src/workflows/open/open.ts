import { failed } from '../../system/errors.ts';
import { runAttached } from '../../system/process.ts';
import { findProgram } from '../../system/find-program.ts';
import { isInsideTmux, openWindow, showWindow } from '../../system/tmux.ts';
import { openAgent } from '../../core/agents/launch.ts';
import { requireAgent, agentName } from '../../core/agents/require-agent.ts';
import type { Project } from '../../core/project/project.ts';
import { planned } from '../../core/operations/runner.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { adoptWorktree } from '../../core/worktrees/adopt.ts';
import { resolveWorktree } from '../../core/worktrees/resolve-worktree.ts';
import { readWorktreeFacts, worktreeVariables, type WorktreeFacts } from '../../core/worktrees/variables.ts';

const TOOLS = {
  agent: {
    name: agentName,
    open: (project, worktree) => openAgent(project, worktree, { stdout: 'stderr' }),
  },
  'agent-in-tmux': {
    name: (project) => `${agentName(project)}, in a tmux window`,
    open: (project, worktree) => openAgent(project, worktree, { mode: 'tmux' }),
  },
  editor: { name: () => 'your editor', open: openEditor },
  tmux: { name: () => 'a tmux window', open: openShellWindow },
} satisfies Record<
  string,
  { name: (project: Project) => string; open: (project: Project, worktree: WorktreeFacts) => Promise<void> }
>;

export interface OpenResult extends WorktreeFacts {
  steps?: StepReport[];
}

/** `wt open`. The shell stays where it is. */
export async function openWorktreeIn(
  project: Project,
  target: string | undefined,
  tool: keyof typeof TOOLS,
): Promise<OpenResult> {
  const found = await resolveWorktree(project, target);
  await adoptWorktree(project, found);
  const worktree = await readWorktreeFacts(project, found);
  const { name, open } = TOOLS[tool];
  if (project.dryRun) {
    return { ...worktree, steps: [planned('open', `Open ${worktree.path} in ${name(project)}`)] };
  }
  if (tool.startsWith('agent')) await requireAgent(project);
  await open(project, worktree);
  return worktree;
}

async function openEditor({ repo }: Project, worktree: WorktreeFacts): Promise<void> {
  const editor = process.env.VISUAL || process.env.EDITOR || ((await findProgram('code')) && 'code');
  if (!editor) throw failed('no_editor', 'No editor is set.', { hint: 'Name one: export VISUAL=code' });
  // The user's variable is a command line, as it is for git. The path is an argument, and never part of it.
  const args = ['-c', `${editor} "$@"`, 'sh', worktree.path];
  const exitCode = await runAttached('sh', args, {
    cwd: worktree.path,
    env: worktreeVariables(repo, worktree),
    stdout: 'stderr',
  });
  if (exitCode !== 0) throw failed('editor_failed', `${editor} exited with code ${exitCode}.`);
}

async function openShellWindow({ ui }: Project, { path, branch, ticket }: WorktreeFacts): Promise<void> {
  const window = await openWindow({ name: ticket ?? branch ?? 'worktree', cwd: path });
  if (isInsideTmux() || ui.interactive) await showWindow(window);
  else ui.note(`It has a window. To go there: tmux attach -t ${window.id}`);
}
