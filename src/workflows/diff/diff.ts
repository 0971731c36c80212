// Shows a worktree's own work, committed or not. The files are read through a copy of the index into a throwaway
// object store, so it takes none of git's locks and leaves nothing of them in the repository.
import { resolve } from 'node:path';
import { findOwnWorkBase } from '../../core/branches/index.ts';
import { takeSnapshot } from '../../core/checkpoints/index.ts';
import { findFilesAfter } from '../../core/history/index.ts';
import type { Project } from '../../core/project/index.ts';
import { pickLinkedWorktree, resolveWorktree } from '../../core/worktrees/index.ts';
import { readDiff, type FileDiff } from '../../git/diff.ts';
import { showDiffInPager, type DiffView } from '../../git/pager.ts';
import { withScratchObjects } from '../../git/snapshots.ts';
import { listChanges } from '../../git/status.ts';
import {
  listComparedFiles,
  listUntrackedMatching,
  readingScratchObjects,
  type TreeComparison,
} from '../../git/work-diff.ts';
import {
  describeLeftOut,
  type LeftOutPath,
  type Snapshot,
  type SnapshotChange,
} from '../../git/worktree-snapshot/snapshot.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { decodeBytePath } from '../../system/byte-paths.ts';
import type { Variables } from '../../system/child-environment.ts';
import { refused } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import { singleLine, truncateList } from '../../system/text.ts';

export interface DiffOptions {
  /** A branch, a ticket ID or a path. By default, the worktree that `since` belongs to, or else the current one. */
  target?: string;
  /** Git's pathspecs. They are relative to the current directory if that is in the worktree, and else to its top. */
  paths?: readonly string[];
  /** The ID of an operation or a checkpoint. The files as they were after it take the place of the base. */
  since?: string;
  /** Hands the terminal to `git diff`. Without it, nothing is shown. */
  view?: DiffView;
  pagerEnv?: Variables;
}

export interface DiffResult {
  path: string;
  branch: string | null;
  /** The branch that the work is compared with. Null with `since`. */
  base: string | null;
  since: string | null;
  /** From the top of the worktree. A file that was moved is deleted under one name and added under the other. */
  files: SnapshotChange[];
  /** Untracked files and folders whose content was not read, and so is in no patch. */
  leftOut: LeftOutPath[];
}

export async function diffWorktree(project: Project, options: DiffOptions = {}): Promise<DiffResult> {
  const { since, view, paths = [] } = options;
  const earlier = since === undefined ? null : await findFilesAfter(project, since);
  const worktree = await chooseWorktree(project, options.target, earlier);
  const { path, branch } = worktree;
  return withScratchObjects(project.repo, async (objects) => {
    const present = await takeSnapshot(path, objects);
    const start = earlier ? { ...earlier, base: null } : await findOwnWorkBase(project, worktree, present);
    const cwd = project.repo.currentPath === path ? project.cwd : path;
    const env = readingScratchObjects(objects);
    const comparison: TreeComparison = { cwd, from: start.tree, to: present.files, paths, env };
    const [files, unread] = await Promise.all([
      listComparedFiles(comparison),
      listUnread(comparison, present),
    ]);
    if (view !== undefined) await show(project, comparison, options, { files, unread });

    const leftOut = unread.map((each) => ({ ...each, path: decodeBytePath(each.path) }));
    // Nothing tells whether such a file was there at an earlier moment, but a base never has it.
    const large = leftOut.filter((each) => !earlier && !files.some((file) => file.path === each.path));
    const added = large.filter(({ reason }) => reason === 'large' || reason === 'unreadable');
    files.push(...added.map((each): SnapshotChange => ({ path: each.path, status: 'added' })));
    return { path, branch, base: start.base, since: since ?? null, files, leftOut };
  });
}

export interface WorkLines extends Pick<DiffResult, 'path' | 'branch' | 'base'> {
  files: FileDiff[];
  /** Says of each untracked file that was not read why. */
  leftOut: string[];
}

/** The same work line by line, as an agent may see it. `paths` are files and folders, from the top of the worktree. */
export async function readWorkLines(
  project: Project,
  { target, paths = [] }: Pick<DiffOptions, 'target' | 'paths'>,
): Promise<WorkLines> {
  const [{ withoutDeniedContent }, { maskSecretsInDiff }] = await Promise.all([
    import('../../core/review/index.ts'),
    import('../../core/secrets/index.ts'),
  ]);
  const worktree = await resolveWorktree(project, target);
  const { path, branch } = worktree;
  const isWanted = (file: string): boolean =>
    paths.length === 0 || paths.some((each) => isWithin(resolve(path, each), resolve(path, file)));
  return withScratchObjects(project.repo, async (objects) => {
    const present = await takeSnapshot(path, objects);
    const { tree, base } = await findOwnWorkBase(project, worktree, present);
    // The paths are applied afterwards, so that a denied file is still known by its old name after a rename.
    let diff = await readDiff(path, tree, present.files, objects);
    // The rules of the worktree that asks count as well.
    for (const checkout of new Set([path, project.repo.currentPath ?? path]))
      diff = await withoutDeniedContent(project, diff, checkout);
    const wanted = diff.files.filter((file) => isWanted(file.path) || isWanted(file.oldPath));
    const leftOut = present.leftOut
      .filter((each) => isWanted(decodeBytePath(each.path)))
      .map(describeLeftOut);
    return { path, branch, base, files: await maskSecretsInDiff(path, wanted, objects), leftOut };
  });
}

async function chooseWorktree(
  project: Project,
  target: string | undefined,
  owner: { branch: string | null; path: string | null } | null,
): Promise<Worktree> {
  if (target !== undefined) return resolveWorktree(project, target);
  const { repo, ui } = project;
  const name = owner?.branch ?? owner?.path ?? null;
  if (owner !== null && name !== null) {
    const worktrees = await listWorktrees(repo);
    const found =
      worktrees.find(({ branch }) => branch === name) ?? worktrees.find(({ path }) => path === owner.path);
    if (found) return resolveWorktree(project, found.path);
    throw refused('worktree_gone', `That ID belongs to ${name}, which has no worktree now.`, {
      hint: 'To compare another worktree with it, name that one: wt diff <target> --since <id>',
    });
  }
  // Someone who steers agents from a clean main checkout means one of their worktrees.
  const mayAsk =
    ui.interactive &&
    (repo.currentPath === null ||
      (repo.currentPath === repo.mainPath && (await listChanges(repo.mainPath)).length === 0));
  return (
    (mayAsk ? await pickLinkedWorktree(project, 'Show the work of which worktree?') : null) ??
    resolveWorktree(project)
  );
}

async function listUnread({ cwd, paths }: TreeComparison, { leftOut }: Snapshot): Promise<LeftOutPath[]> {
  if (leftOut.length === 0 || paths.length === 0) return leftOut;
  const matching = await listUntrackedMatching(cwd, paths);
  return leftOut.filter(({ path }) => matching.some((each) => each === path || each.startsWith(`${path}/`)));
}

async function show(
  { ui }: Project,
  comparison: TreeComparison,
  { view = 'patch', pagerEnv, since }: DiffOptions,
  { files, unread }: { files: readonly SnapshotChange[]; unread: readonly LeftOutPath[] },
): Promise<void> {
  if (files.length > 0)
    await ui.lendTerminal(() =>
      showDiffInPager({ ...comparison, env: { ...pagerEnv, ...comparison.env } }, view),
    );
  else if (unread.length === 0) {
    const where = comparison.paths.length > 0 ? ' in those paths' : '';
    ui.note(`It has no changes${where} ${since === undefined ? 'against the base' : `since ${since}`}.`);
  }
  if (unread.length > 0)
    ui.warn(`Not shown: ${truncateList(unread.map((each) => singleLine(describeLeftOut(each)))).join(', ')}`);
}
