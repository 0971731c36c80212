import { branchRef, mergeBase, moveRef, resolveCommit, treeOf } from '../../../git/refs.ts';
import { askGit, git, gitValue } from '../../../git/run.ts';
import { listWorktrees } from '../../../git/worktrees.ts';
import { failed, refused } from '../../../system/errors.ts';
import { withLock } from '../../../system/lock.ts';
import { lockPath } from '../../data-paths.ts';
import type { Project } from '../../project.ts';
import { runSteps, STATELESS, type StepReport } from '../../runner.ts';
import { writeToTicket } from '../../tickets/access.ts';
import { baseBranch } from '../../worktrees/base.ts';
import { refuseUncommitted, refuseUnlessRemovable, removeWorktree } from '../../worktrees/remove.ts';
import { resolveWorktree } from '../../worktrees/target.ts';
import { factsOf } from '../../worktrees/variables.ts';
import { refuseUntrustedGates, runGates, throwUnlessPassed } from '../gates.ts';

export interface Finished {
  merged: boolean;
  branch: string;
  target: string;
  steps: StepReport[];
}

export async function finish(project: Project, subject?: string): Promise<Finished> {
  const worktree = await resolveWorktree(project, subject);
  refuseUncommitted(await refuseUnlessRemovable(project, worktree), 'Commit them first: wt commit');
  const facts = await factsOf(project, worktree);
  const { branch, ticket } = facts;
  if (branch === null)
    throw refused('detached', 'There is no branch to finish.', { hint: 'Make one: git switch -c <branch>' });
  const target = project.settings.workflow.ship.target ?? (await baseBranch(project));
  await refuseUntrustedGates(project);
  const title = `Merge ${branch} into ${target}`;
  if (
    !project.dryRun &&
    !(await project.ui.confirm({ message: `${title}?`, flag: '--yes', initial: true }))
  ) {
    throw refused('declined', 'Nothing was merged.');
  }

  const { steps } = await runSteps(project, { command: 'finish', subject: branch, format: STATELESS }, {}, [
    {
      name: 'gates',
      title: 'Run the quality gates',
      run: async () => throwUnlessPassed(await runGates(project, facts)),
    },
    {
      name: 'merge',
      title,
      run: () => withLock(lockPath(project.repo, 'merge'), () => squash(project, branch, target)),
    },
    {
      name: 'ticket',
      title: 'Mark the ticket as done',
      bestEffort: true,
      isDone: () => ticket === null,
      run: () => writeToTicket(project, ticket ?? '', { change: { state: { type: 'completed' } } }),
    },
    {
      name: 'remove',
      title: 'Remove the worktree and the branch',
      run: () => removeWorktree(project, worktree, { deleteBranch: true }),
    },
  ]);
  return { merged: !project.dryRun, branch, target, steps };
}

async function squash({ repo }: Project, branch: string, target: string): Promise<void> {
  const cwd = repo.commonDir;
  const tip = await resolveCommit(cwd, branchRef(target));
  if (tip === null || (await mergeBase(cwd, tip, branchRef(branch))) === null) {
    throw failed('no_target', `${branch} shares no history with ${target}.`);
  }
  const tree = await askGit(cwd, ['merge-tree', '--write-tree', tip, branchRef(branch)]);
  if (tree === null)
    throw failed('conflict', `${branch} conflicts with ${target}.`, {
      hint: `Resolve it: git merge ${target}`,
    });
  if (tree === (await treeOf(cwd, tip))) return;

  const input = await git(cwd, [
    'log',
    '--reverse',
    '--no-merges',
    '--format=%B',
    `${tip}..${branchRef(branch)}`,
  ]);
  const merged = await gitValue(cwd, ['commit-tree', tree, '-p', tip], { input });
  const holder = (await listWorktrees(repo)).find((worktree) => worktree.branch === target);
  await (holder
    ? git(holder.path, ['merge', '--ff-only', merged])
    : moveRef(cwd, branchRef(target), tip, merged));
}
