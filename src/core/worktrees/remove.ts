import { branchRef, moveRef } from '../../git/refs.ts';
import { git, gitList } from '../../git/run.ts';
import { listChanges } from '../../git/status.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { refused } from '../../system/errors.ts';
import type { Project } from '../project.ts';
import { runHooks } from './hooks.ts';
import { goHome } from './navigation.ts';
import { forgetBranch } from './record.ts';
import { factsOf } from './variables.ts';

export interface RemovalOptions {
  /** Also deletes the local branch, provided that its tip is still the worktree's `head`. */
  deleteBranch: boolean;
}

/** The one path by which wtx removes a worktree. A shell that stands in it is sent home. */
export async function removeWorktree(
  project: Project,
  worktree: Worktree,
  options: RemovalOptions,
): Promise<void> {
  const { repo } = project;
  const { path, branch, head } = worktree;
  await refuseUnlessRemovable(worktree);
  const facts = await factsOf(project, worktree);
  await runHooks(project, 'pre_remove', facts);
  if (repo.currentPath === path) goHome(project);
  await git(repo.commonDir, ['worktree', 'remove', '--', path]);
  if (options.deleteBranch && branch !== null) {
    await moveRef(repo.commonDir, branchRef(branch), head, null);
    await forgetBranch(repo, branch);
  }
  await runHooks(project, 'post_remove', facts);
}

export async function refuseUnlessRemovable({ path, isMain, operation }: Worktree): Promise<void> {
  if (isMain)
    throw refused('main_checkout', 'The main checkout cannot be removed.', {
      hint: 'Name a worktree: wt list',
    });
  if (operation) throw refused('operation_in_progress', `A ${operation} is under way in ${path}.`);
  const ignored = await gitList(path, [
    'ls-files',
    '-z',
    '--others',
    '--ignored',
    '--exclude-standard',
    '--directory',
  ]);
  const work = [...(await listChanges(path)).map((change) => change.path), ...ignored];
  if (work.length === 0) return;
  throw refused('unsaved_work', `${path} holds files that exist nowhere else.`, {
    details: work,
    hint: 'Commit, move or delete them, then run the same command again.',
  });
}
