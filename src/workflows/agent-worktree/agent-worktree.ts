// The worktrees that an agent's own worktree feature asks for. They are made and removed like any other.
import type { Project } from '../../core/project/index.ts';
import { hasCode } from '../../system/errors.ts';
import { createWorktree, resolveBranchArgument } from '../create/create.ts';
import { removeTarget } from '../remove/remove.ts';

export interface AgentWorktreeResult {
  /** The worktree that was made or reopened. Null after a removal. */
  path: string | null;
}

/** The name is read as `wt create` reads it: a branch, a ticket ID or a description. */
export async function createAgentWorktree(project: Project, name: string): Promise<AgentWorktreeResult> {
  const { path } = await createWorktree(project, await resolveBranchArgument(project, name));
  return { path };
}

/** The person has agreed to lose the changes, so they go to the trash too. A branch with commits of its own stays. */
export async function removeAgentWorktree(project: Project, path: string): Promise<AgentWorktreeResult> {
  const options = { target: path, withChanges: true };
  await removeTarget(project, { ...options, deleteBranch: 'merged' }).catch((error: unknown) => {
    if (!hasCode(error, 'unmerged', 'base_branch')) throw error;
    return removeTarget(project, options);
  });
  return { path: null };
}
