import { stat } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { unlessMissing } from '../../system/files.ts';
import type { Project } from '../project.ts';

/** Moves the shell to a worktree, and into the same subdirectory as now if that worktree has it. */
export async function enterWorktree(project: Project, path: string): Promise<void> {
  if (project.dryRun) return;
  const { currentPath } = project.repo;
  const samePlace = join(path, currentPath === null ? '' : relative(currentPath, project.cwd));
  project.ui.moveShell((await unlessMissing(stat(samePlace)))?.isDirectory() ? samePlace : path);
}

export function goHome(project: Project): { path: string } {
  const path = project.repo.mainPath;
  if (!project.dryRun) project.ui.moveShell(path);
  return { path };
}
