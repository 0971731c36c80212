import { hasCode } from '../../system/errors.ts';
import type { Project } from '../../core/project/project.ts';
import { unattendedUi } from '../../core/ui/unattended-ui.ts';
import { readKnownBranches } from '../../core/branches/known-branches.ts';
import { createOrReopenWorktree } from './existing-worktree.ts';
import { fetchBranchAndBase } from './branch-source.ts';
import type { CreateOptions, OpenedWorktree } from './options.ts';
import { findStartPoint } from '../../core/branches/start-point.ts';
import { checkPlacementSettings } from '../../core/worktrees/placement/place-worktree.ts';

export type { CreateOptions, OpenedWorktree };

/** Makes the branch's worktree and sets it up, or reopens it. It does not move the shell. */
export async function createWorktree(project: Project, options: CreateOptions): Promise<OpenedWorktree> {
  return { ...(await createOrReopenWorktree(project, options)), branch: options.branch };
}

/**
 * Throws what `createWorktree` would throw before its first change. It makes nothing, and fetches only to look for a
 * branch that is not known yet. Where the branch has no name so far, it checks the base and the placement settings.
 */
export async function checkCanCreateWorktree(
  project: Project,
  options: Partial<CreateOptions> = {},
): Promise<void> {
  const { branch = null } = options;
  const quiet = { ...project, dryRun: true, ui: unattendedUi() };
  const rehearse = async (): Promise<unknown> =>
    branch === null
      ? Promise.all([
          findStartPoint(quiet, await readKnownBranches(project.repo), options.base),
          checkPlacementSettings(quiet),
        ])
      : createOrReopenWorktree(quiet, { ...options, branch });
  try {
    await rehearse();
  } catch (error) {
    if (hasCode(error, 'answer_needed') && project.ui.interactive) return;
    if (!hasCode(error, 'no_such_base', 'no_such_branch', 'no_commits')) throw error;
    await fetchBranchAndBase(project, { ...options, branch });
    await rehearse();
  }
}
