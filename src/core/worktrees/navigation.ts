import { stat } from 'node:fs/promises';
import * as z from 'zod';
import { mainCheckoutPath } from '../../git/main-checkout.ts';
import { readDocument } from '../../system/json-documents.ts';
import type { Project } from '../project/index.ts';
import { arrivalDirectory, lastMoveFile, MOVE_FORMAT_VERSION, saveShellMove } from './shell-moves.ts';

const schema = z.object({ from: z.string(), to: z.string() });
const format = { version: MOVE_FORMAT_VERSION, schema, disposable: true } as const;

/** Moves the shell to a worktree, and into the same subdirectory as now if that worktree has it. */
export function enterWorktree(project: Project, path: string): void {
  if (project.dryRun) return;
  project.ui.moveShell(arrivalDirectory(path, project.repo.currentPath, project.cwd));
  rememberMove(project, path);
}

/** In a bare repository, `mainCheckoutPath` gives a better `path` than the default. */
export function goHome(project: Project, path = project.repo.mainPath): { path: string } {
  if (!project.dryRun) project.ui.moveShell(path);
  return { path };
}

/** Sends the shell home from a worktree that is about to go, which may be a bare repository's home itself. */
export async function leaveWorktree(project: Project, path: string): Promise<void> {
  const home = await mainCheckoutPath(project.repo);
  goHome(project, home === path ? project.repo.mainPath : home);
}

/** Git removes a folder with its last file, and may make another of the same name. A shell stays in the removed one. */
export async function withShellKeptInWorktree<T>(project: Project, work: () => Promise<T>): Promise<T> {
  const { repo, cwd, ui } = project;
  const readInode = (): Promise<number | null> =>
    stat(cwd).then(
      ({ ino }) => ino,
      () => null,
    );
  const before = await readInode();
  try {
    return await work();
  } finally {
    if (repo.currentPath !== null && (await readInode()) !== before)
      ui.moveShell(arrivalDirectory(repo.currentPath, repo.currentPath, cwd));
  }
}

export function rememberMove({ repo, dryRun }: Project, to: string): void {
  if (!dryRun && repo.currentPath !== null) saveShellMove(repo, repo.currentPath, to);
}

/** Where the last move began or, for a shell that is there now, where it led. */
export async function previousWorktreePath(project: Project): Promise<string | null> {
  const move = await readDocument(lastMoveFile(project.repo), format);
  return move && (move.from === project.repo.currentPath ? move.to : move.from);
}
