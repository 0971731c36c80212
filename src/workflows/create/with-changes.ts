// `create --with-changes` moves uncommitted work in three stages: `packChanges` before anything is made, `unpackChanges`
// as part of the checkout, and `clearSourceWorktree` once the new worktree holds all of it.
import { copyFile, lstat, rmdir, unlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Project } from '../../core/project/index.ts';
import type { CarriedChanges } from '../../core/worktrees/index.ts';
import { checkOutSkippedFiles, restoreFilesFromIndex } from '../../git/checkout.ts';
import { listHiddenEdits, outlineIndex } from '../../git/index-entries.ts';
import { listIntendedToAdd } from '../../git/list-files.ts';
import { tryMerge, virtualCommit } from '../../git/merging.ts';
import { findGitOperation } from '../../git/operation-in-progress.ts';
import { currentBranch, resolveCommit, resolveHead } from '../../git/refs.ts';
import { withIndexCopy, writeIndexAsTree } from '../../git/snapshots.ts';
import { isSpecialFile } from '../../git/special-files.ts';
import { markIntentToAdd, stageFilesInCopy, stageTree, unstagePaths } from '../../git/staging.ts';
import { listChanges, type FileStatus } from '../../git/status.ts';
import { listChangedPaths } from '../../git/trees.ts';
import { decodeBytePath } from '../../system/byte-paths.ts';
import type { Variables } from '../../system/child-environment.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { exists, isWithin, unlessMissing } from '../../system/files.ts';
import { plural } from '../../system/text.ts';

/**
 * Works out, without changing a file, how the current worktree's uncommitted work will look on top of `target`.
 * A conflict is therefore refused before anything is made. Null if there is nothing to carry.
 */
export async function packChanges(project: Project, target: string): Promise<CarriedChanges | null> {
  const { repo, ui, dryRun } = project;
  const source = repo.currentPath;
  if (source === null) throw badUsage('not_in_worktree', '--with-changes has to be run inside a worktree.');
  const [changes, operation] = await Promise.all([listChanges(source), findGitOperation(source)]);
  if (operation !== null || changes.some(({ conflicted }) => conflicted)) {
    throw refused('operation_in_progress', `A git ${operation?.name ?? 'merge'} is under way in ${source}.`, {
      hint: 'Finish or abort it, then run the same command again.',
    });
  }
  await refuseHiddenEdits(source, changes);
  if (changes.length === 0) ui.note('There are no uncommitted changes to bring along.');
  else if (dryRun) ui.note(`${plural(changes.length, 'uncommitted change')} would move along.`);
  const settings = changes.find(({ path }) => source === repo.mainPath && /^\.wtxrc\.\w+$/.test(path));
  if (settings) {
    ui.warn(
      `${settings.path} moves along. Settings are read from the main checkout, so its changes stop applying until they are merged.`,
    );
  }
  if (changes.length === 0 || dryRun) return null;

  const [head, before] = await Promise.all([resolveHead(source), snapshotTrees(source)]);
  if (head === target) return { source, head, before, after: before };
  const files = await applyChangesOnto(source, before.files, head, target);
  const index = await applyChangesOnto(source, before.index, head, target);
  return { source, head, before, after: { files, index } };
}

/** Clearing a staged file from the source would take along an edit that git was told not to see. */
async function refuseHiddenEdits(source: string, changes: readonly FileStatus[]): Promise<void> {
  const hidden = (await listHiddenEdits(source, await outlineIndex(source))).map(decodeBytePath);
  const atRisk = changes.map(({ path }) => path).filter((path) => hidden.includes(path));
  if (atRisk.length === 0) return;
  throw refused('hidden_changes', 'Some staged files have further edits that git is told to overlook.', {
    details: atRisk,
    hint: 'Let git see them first: git update-index --no-assume-unchanged <file> (or --no-skip-worktree)',
  });
}

/** Returns the tree of `target` with the changes from `head` to `tree` applied, as a cherry-pick would. */
async function applyChangesOnto(cwd: string, tree: string, head: string, target: string): Promise<string> {
  const [ours, theirs] = await Promise.all([
    virtualCommit(cwd, `${target}^{tree}`, [head]),
    virtualCommit(cwd, tree, [head]),
  ]);
  const { tree: merged, conflicts, isClean } = await tryMerge(cwd, ours, theirs);
  if (isClean) return merged;
  const message = 'Your changes conflict with the commit that the worktree would start at.';
  const hint = `They are where they were. To start from ${(await currentBranch(cwd)) ?? 'this commit'} instead, add --base HEAD`;
  throw refused('changes_conflict', message, { details: conflicts, hint });
}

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
  const intentToAdd = (await listIntendedToAdd(source)).filter((name) => added.has(name));
  await markIntentToAdd(path, intentToAdd, env);
}

/** Takes the changes out of the worktree they came from, except those that were edited again meanwhile. */
export async function clearSourceWorktree(project: Project, changes: CarriedChanges): Promise<void> {
  const { source, head, before } = changes;
  if (!(await exists(source)) || (await resolveCommit(source, 'HEAD')) !== head) return;
  const now = await snapshotTrees(source);
  const between = listChangedPaths.bind(null, source);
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

/** Also deletes the folders that this leaves empty, unless the shell is in them. */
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

/** A worktree's index and files as trees. It touches neither, nor the stash, which all worktrees share. */
function snapshotTrees(path: string): Promise<CarriedChanges['before']> {
  return withIndexCopy(path, async (env) => {
    const index = await writeIndexAsTree(path, env);
    // A name that ends in a slash is another repository, which stays where it is.
    const changed = (await listChanges(path))
      .map((change) => change.path)
      .filter((name) => !name.endsWith('/') && !isSpecialFile(`${path}/${name}`));
    await stageFilesInCopy(path, changed, env);
    return { index, files: await writeIndexAsTree(path, env) };
  });
}
