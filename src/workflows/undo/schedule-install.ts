import { posix } from 'node:path';
import type { Worktree } from '../../git/worktrees.ts';
import type { Project } from '../../core/project/project.ts';
import { writeSavedRun, readSavedRun } from '../../core/operations/saved-runs.ts';
import { creationRun, type CreationState } from '../../core/worktrees/creation-state.ts';
import { readRecord } from '../../core/branches/record.ts';
import { installersToRun } from '../../core/worktrees/setup/install.ts';

const SET_UP: CreationState = {
  event: 'checkout',
  done: ['checkout', 'clear-source', 'git-hook', 'provide', 'submodules', 'install', 'hooks'],
  hooksRun: [],
  changes: null,
};

/**
 * Leaves the install, and no other part of the set-up, for the next `create`, if it made one of the folders that the
 * trash has dropped. False where wtx would install nothing.
 */
export async function scheduleInstall(
  project: Project,
  worktree: Pick<Worktree, 'path' | 'branch'>,
  dropped: readonly string[],
): Promise<boolean> {
  const { install } = project.settings.worktree;
  if (dropped.length === 0 || install === false) return false;
  if ((await readRecord(project.repo, worktree))?.untrusted) return false;
  const names = dropped.map((folder) => posix.basename(folder));
  const installers = install === 'auto' ? await installersToRun(worktree.path) : null;
  if (installers?.every(({ fills }) => fills === undefined || !names.includes(fills))) return false;

  const run = creationRun(worktree);
  const state = (await readSavedRun(project, run)) ?? SET_UP;
  await writeSavedRun(project, run, { ...state, done: state.done.filter((step) => step !== 'install') });
  return true;
}
