// Works out what a rename would change, and refuses before anything has.
import { relative, resolve } from 'node:path';
import { peekRecord, readRecord, ticketOf } from '../../core/branches/index.ts';
import { deleteSavedRun, readSavedRun } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { branchDataPath } from '../../core/storage/index.ts';
import { renameRun, type RenameState } from '../../core/unfinished/index.ts';
import {
  findWorktree,
  formerNamesOf,
  isForwardingLink,
  pickLinkedWorktree,
  placeWorktree,
  releaseBranchName,
  resolveWorktree,
  worktreeContainer,
  type WorktreePlace,
} from '../../core/worktrees/index.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { refused } from '../../system/errors.ts';
import { exists, isWithin } from '../../system/files.ts';
import { textField } from '../../system/plain-json.ts';
import { shellWord } from '../../system/text.ts';
import { findAgentToStop } from './agent-steps.ts';
import { confirmIfPushed } from './pushed-branch.ts';
import { refuseIfBusy, refuseIfFolderHeld, refuseUnusableNames } from './refusals.ts';

export interface RenameOptions {
  /** A branch, a ticket ID or a path. By default, the current worktree. */
  target?: string;
  /** The new name. Without it, the user is asked. */
  branch?: string;
  /** Overrides the placement settings. */
  path?: string;
  /** Interrupts a working agent without asking. */
  endAgent?: boolean;
  /** Moves the folder whatever else runs in it. */
  ignoreRunning?: boolean;
  /** It takes a rename back, so a remote branch of the new name is this branch's own. */
  isUndo?: boolean;
}

export interface RenamePlan extends Record<'from' | 'to', { branch: string; path: string }> {
  /** As git lists it at the start of this run. */
  worktree: Worktree;
  container: string | null;
  state: RenameState;
  /** An earlier run has begun to change things. */
  isResumed: boolean;
  /** What is stored under the new name is this worktree's, which has had the name before. */
  isNameOwn: boolean;
}

export async function planRename(project: Project, options: RenameOptions): Promise<RenamePlan> {
  const { repo } = project;
  const worktrees = await listWorktrees(repo);
  const earlier =
    options.branch === undefined ? null : await readSavedRun(project, renameRun(options.branch));
  const resumed = earlier && (await planOfUnfinished(project, worktrees, earlier, options));
  if (resumed) return resumed;

  const worktree = await chooseWorktree(project, worktrees, options);
  if (worktree.branch === null) {
    throw refused('detached', `${worktree.path} is on no branch, so there is nothing to rename.`, {
      hint: `Make one: git -C ${shellWord(worktree.path)} switch -c <branch>`,
    });
  }
  const from = { branch: worktree.branch, path: worktree.path };
  const question = {
    message: `What is the new name of ${from.branch}?`,
    flag: 'the new name as an argument',
  };
  const branch = options.branch ?? (await project.ui.input({ ...question, initial: from.branch })).trim();
  await refuseUnusableNames(project, from.branch, branch, options);
  const isNameOwn = await holdsOwnData(project, branch, from);
  if (branch !== from.branch && !isNameOwn) await releaseBranchName(project, branch);
  const { path, container } = await choosePlace(project, worktrees, worktree, { ...options, branch });
  const to = { branch, path };

  const movesFolder = path !== from.path;
  if (movesFolder || branch !== from.branch) await refuseIfBusy(project, worktrees, worktree, options);
  if (movesFolder) await refuseIfFolderHeld(project, worktrees, worktree, options);
  if (branch !== from.branch) await confirmIfPushed(project, from.branch, branch, options);
  const stored = (names: typeof from): RenameState['from'] => ({
    branch: names.branch,
    folder: relative(repo.mainPath, names.path),
  });
  // A run that was killed before it renamed anything may have stopped the agent.
  const stoppedEarlier = earlier?.from.branch === from.branch ? earlier.agent : null;
  const agent = (movesFolder ? await findAgentToStop(project, worktree, options) : null) ?? stoppedEarlier;
  if (earlier !== null && stoppedEarlier === null && !project.dryRun)
    await deleteSavedRun(project, renameRun(branch));
  const state = { from: stored(from), to: stored(to), agent, isRepointing: false };
  return { from, to, worktree, container, state, isResumed: false, isNameOwn };
}

async function holdsOwnData(
  { repo }: Project,
  name: string,
  { branch, path }: RenamePlan['from'],
): Promise<boolean> {
  const folder = branchDataPath(repo, name);
  if (textField(peekRecord(folder), 'path') !== path) return false;
  return isForwardingLink(folder) || !(await exists(branchDataPath(repo, branch)));
}

/** Where a file system ignores letter case, git takes `a` and `A` for one branch, so the rename goes by a third name. */
export function interimBranchOf({ from, to }: Record<'from' | 'to', { branch: string }>): string | null {
  return from.branch.toLowerCase() === to.branch.toLowerCase() ? `${to.branch}-wtx-renaming` : null;
}

/** Null unless the saved run has renamed its branch, and is what the arguments ask for. */
async function planOfUnfinished(
  project: Project,
  worktrees: readonly Worktree[],
  state: RenameState,
  options: RenameOptions,
): Promise<RenamePlan | null> {
  const { target } = options;
  const worktree = worktrees.find(
    ({ branch }) => branch !== null && [state.to.branch, interimBranchOf(state)].includes(branch),
  );
  const named = target === undefined ? null : await findWorktree(project, worktrees, target);
  if (worktree === undefined || (named !== null && named !== worktree)) return null;
  const present = ({ branch, folder }: RenameState['from']): RenamePlan['from'] => ({
    branch,
    path: resolve(project.repo.mainPath, folder),
  });
  const [from, to] = [present(state.from), present(state.to)];
  const plan = { from, to, worktree, container: null, state, isResumed: true, isNameOwn: true };
  if (worktree.path !== from.path || worktree.isMissing) return plan;

  // The folder has yet to move. `--path` is the way out where it cannot, and an agent may have been started in it since.
  const place =
    options.path === undefined
      ? to
      : await choosePlace(project, worktrees, worktree, { ...options, branch: to.branch });
  const agent =
    (place.path === from.path ? null : await findAgentToStop(project, worktree, options)) ?? state.agent;
  const folder = relative(project.repo.mainPath, place.path);
  return {
    ...plan,
    to: { ...to, path: place.path },
    state: { ...state, to: { ...state.to, folder }, agent },
  };
}

async function chooseWorktree(
  project: Project,
  worktrees: readonly Worktree[],
  { target, branch }: RenameOptions,
): Promise<Worktree> {
  const { repo, ui } = project;
  if (target === undefined) {
    const current = worktrees.find(({ path }) => path === repo.currentPath);
    const mayAsk = ui.interactive && (current === undefined || current.isMain);
    return (
      (mayAsk ? await pickLinkedWorktree(project, 'Rename which worktree?') : null) ??
      resolveWorktree(project)
    );
  }
  // The same command again, or one after `git branch -m`, finds the branch renamed. Only its folder may be left to move.
  const renamed = worktrees.find((each) => each.branch === branch);
  const isRenamed =
    renamed?.branch != null &&
    (await findWorktree(project, worktrees, target)) === null &&
    (await formerNamesOf(repo, renamed.branch)).includes(target);
  return resolveWorktree(project, isRenamed ? renamed.path : target);
}

/** A folder that someone has put outside the usual place stays there. */
async function choosePlace(
  project: Project,
  worktrees: readonly Worktree[],
  worktree: Worktree,
  { branch, path }: RenameOptions & { branch: string },
): Promise<WorktreePlace> {
  const stays = { path: worktree.path, container: null };
  if (worktree.isMain) {
    if (path === undefined || resolve(project.cwd, path) === worktree.path) return stays;
    throw refused('main_checkout', 'The main checkout cannot be moved.', {
      hint: 'To rename only its branch, leave out --path',
    });
  }
  const ticket = ticketOf(project, worktree.branch, await readRecord(project.repo, worktree));
  if (path === undefined) {
    const usual = await worktreeContainer(project, { name: worktree.branch ?? '', ticket });
    if (usual === null || !isWithin(usual, worktree.path)) {
      project.ui.note('Its folder is not in the usual place, so it stays. To move it, add --path <dir>');
      return stays;
    }
  }
  const others = worktrees.filter((other) => other.path !== worktree.path);
  return placeWorktree(project, others, { name: branch, ticket, path, vacated: worktree.path });
}
