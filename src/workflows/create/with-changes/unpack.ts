import { copyFile, lstat, rmdir, unlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { checkOutSkippedFiles, restoreFilesFromIndex } from '../../../git/checkout.ts';
import { listIntendedToAdd } from '../../../git/list-files.ts';
import { resolveCommit } from '../../../git/refs.ts';
import { markIntentToAdd, stageTree, unstagePaths } from '../../../git/staging.ts';
import { listChangedPaths } from '../../../git/trees.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { exists, isWithin, unlessMissing } from '../../../system/files.ts';
import type { Project } from '../../../core/project/project.ts';
import type { CarriedChanges } from '../../../core/worktrees/creation-state.ts';
import { snapshotWorktreeTrees } from './snapshot.ts';

/** Completes a checkout of `changes.after.files`: what was staged is staged, and the rest is not. */
export async function unpackChanges(path: string, changes: CarriedChanges, env: Variables): Promise<void> {
  const { source, head, before, after } = changes;
  // A sparse checkout leaves files out, and these are about to be deleted where they came from.
  const missing = [];
  for (const name of await listChangedPaths(path, 'HEAD', after.files, 'AMT')) {
    if (!(await exists(join(path, name)))) missing.push(name);
  }
  await checkOutSkippedFiles(path, missing, env);

  const merged = new Set(await listChangedPaths(path, before.files, after.files));
  // Git keeps only the run bit of a mode, and may convert line ends. A file that needed no merge is copied as it is.
  for (const name of await listChangedPaths(path, head, before.files, 'AMT')) {
    const [from, to] = [join(source, name), join(path, name)];
    if (!merged.has(name) && (await isFile(from)) && (await isFile(to))) await copyFile(from, to);
  }
  await stageTree(path, after.index, env);

  const added = new Set(await listChangedPaths(path, after.index, after.files, 'A'));
  const announced = (await listIntendedToAdd(source)).filter((name) => added.has(name));
  await markIntentToAdd(path, announced, env);
}

/** Takes the changes out of the worktree they came from, except those that were edited again meanwhile. */
export async function clearSourceWorktree(
  project: Project,
  { source, head, before }: CarriedChanges,
): Promise<void> {
  if (!(await exists(source)) || (await resolveCommit(source, 'HEAD')) !== head) return;
  const now = await snapshotWorktreeTrees(source);
  const between = (from: string, to: string, kinds?: string): Promise<string[]> =>
    listChangedPaths(source, from, to, kinds);
  const editedAgain = async (part: 'index' | 'files'): Promise<string[]> => {
    const uncommitted = new Set(await between(head, now[part]));
    return (await between(before[part], now[part])).filter((name) => uncommitted.has(name));
  };
  const newer = new Set([...(await editedAgain('index')), ...(await editedAgain('files'))]);
  const carried = (names: readonly string[]): string[] => names.filter((name) => !newer.has(name));

  const staged = carried([...(await between(head, now.index)), ...(await listIntendedToAdd(source))]);
  await unstagePaths(source, head, staged);
  for (const name of carried(await between(head, now.files, 'A'))) await deleteFile(project, source, name);
  // Forcing a file back would take with it a folder that is now in its place, and the ignored files in there.
  const restored = [];
  for (const name of carried(await between(head, now.files, 'DMT'))) {
    if (!(await unlessMissing(lstat(join(source, name))))?.isDirectory()) restored.push(name);
  }
  await restoreFilesFromIndex(source, restored);
  if (newer.size > 0)
    project.ui.warn(`These changed meanwhile, and were left in ${source}: ${[...newer].join(', ')}`);
}

/** With the folders that this leaves empty, short of the one that the shell is in. */
async function deleteFile({ cwd }: Project, worktree: string, name: string): Promise<void> {
  const path = join(worktree, name);
  if ((await unlessMissing(lstat(path)))?.isDirectory() !== false) return;
  await unlink(path);
  for (let folder = dirname(path); folder !== worktree && !isWithin(folder, cwd); folder = dirname(folder)) {
    await rmdir(folder).catch(() => undefined);
  }
}

async function isFile(path: string): Promise<boolean> {
  return (await unlessMissing(lstat(path)))?.isFile() === true;
}
