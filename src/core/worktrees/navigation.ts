import { stat } from 'node:fs/promises';
import { join, relative } from 'node:path';
import * as z from 'zod';
import { isWithin, unlessMissing } from '../../system/files.ts';
import { readDocument, writeDocument, type Format } from '../../system/store.ts';
import { dataPath } from '../data-paths.ts';
import type { Project } from '../project.ts';

const schema = z.object({ from: z.string(), to: z.string() });
const format: Format<z.infer<typeof schema>> = { version: 1, schema };

/** Moves the shell to a worktree, and into the same subdirectory as now if that worktree has it. */
export async function enterWorktree(project: Project, path: string): Promise<void> {
  if (project.dryRun) return;
  const { currentPath } = project.repo;
  const samePlace = join(path, currentPath === null ? '' : relative(currentPath, project.cwd));
  const isThere = isWithin(path, samePlace) && (await unlessMissing(stat(samePlace)))?.isDirectory();
  project.ui.moveShell(isThere ? samePlace : path);
  await rememberMove(project, path);
}

export function goHome(project: Project): { path: string } {
  const path = project.repo.mainPath;
  if (!project.dryRun) project.ui.moveShell(path);
  return { path };
}

/** For `switch -`. */
export async function rememberMove(project: Project, to: string): Promise<void> {
  const from = project.repo.currentPath;
  if (project.dryRun || from === null || from === to) return;
  await writeDocument(lastMoveFile(project), format, { from, to });
}

/** Where the last move began or, for a shell that is there now, where it led. */
export async function previousPath(project: Project): Promise<string | null> {
  const move = await readDocument(lastMoveFile(project), format);
  return move && (move.from === project.repo.currentPath ? move.to : move.from);
}

function lastMoveFile({ repo }: Project): string {
  return dataPath(repo, 'last-move.json');
}
