import { branchRef, resolveCommit } from '../../git/refs.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import type { Project } from '../project.ts';
import { createWorktree, type OpenedWorktree } from './create.ts';
import { enterWorktree } from './navigation.ts';
import { findWorktree, noSuchWorktree } from './target.ts';

/** Goes to a worktree, making one first for a branch that has none. */
export async function switchWorktree(project: Project, target: string): Promise<OpenedWorktree> {
  const worktrees = await listWorktrees(project.repo);
  const branch = (await findWorktree(project, worktrees, target))?.branch ?? target;
  if ((await resolveCommit(project.repo.commonDir, branchRef(branch))) === null)
    throw noSuchWorktree(target, worktrees);
  const opened = await createWorktree(project, { branch });
  await enterWorktree(project, opened.path);
  return opened;
}
