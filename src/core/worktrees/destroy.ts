import { git } from '../../git/run.ts';
import { refused } from '../../system/errors.ts';
import { linesOf } from '../../system/text.ts';
import type { Project } from '../project.ts';
import { runSteps, STATELESS, type StepReport } from '../runner.ts';
import { baseBranch } from './base.ts';
import { refuseUnlessRemovable, removeWorktree } from './remove.ts';
import { resolveWorktree } from './target.ts';

export interface Destroyed {
  path: string;
  branch: string | null;
  steps: StepReport[];
}

export async function destroyWorktree(project: Project, target?: string): Promise<Destroyed> {
  const worktree = await resolveWorktree(project, target);
  const { path, branch } = worktree;
  await refuseUnlessRemovable(worktree);
  const others = [...(branch === null ? [] : [`--exclude=${branch}`]), '--branches', '--remotes', '--tags'];
  const unique = linesOf(await git(path, ['log', '--format=%h %s', 'HEAD', '--not', ...others, '--']));
  if (unique.length > 0) {
    throw refused('unsaved_work', `${path} has commits that exist nowhere else.`, {
      details: unique,
      hint: 'Merge them first: wt finish',
    });
  }

  const deleteBranch = branch !== null && branch !== (await baseBranch(project));
  const title = `Remove ${path}${deleteBranch ? ` and the branch ${branch}` : ''}`;
  if (!project.dryRun && !(await project.ui.confirm({ message: `${title}?`, flag: '--yes' }))) {
    throw refused('declined', 'Nothing was removed.');
  }
  const { steps } = await runSteps(project, { command: 'destroy', subject: path, format: STATELESS }, {}, [
    { name: 'remove', title, run: () => removeWorktree(project, worktree, { deleteBranch }) },
  ]);
  return { path, branch, steps };
}
