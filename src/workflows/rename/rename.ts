// Gives a worktree another branch name, and the folder that goes with it. Each step looks at what is there, so a run
// that was killed anywhere is completed by the same command.
import { join, relative } from 'node:path';
import { interimPathOf, moveWorktreeFolder } from '../../core/location/index.ts';
import {
  locksOnBranches,
  runOperation,
  withRepositoryLocks,
  withWorktreesLock,
  type RepositoryLock,
  type Step,
  type StepReport,
} from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { renameRun, type RenameState } from '../../core/unfinished/index.ts';
import {
  adoptWorktree,
  describeReopened,
  forgetEarlierBranch,
  hideFromCheckout,
  moveBranchData,
  releaseBranchName,
  repointMovedFiles,
  resolveWorktree,
  type AnyOpenedWorktree,
} from '../../core/worktrees/index.ts';
import { branchRef } from '../../git/refs.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { renameBranch } from '../../git/write-refs.ts';
import { refused } from '../../system/errors.ts';
import { withRecorder } from '../../system/running-recorder.ts';
import { renameWindowStep, resumeAgentStep, stopAgentStep } from './agent-steps.ts';
import { interimBranchOf, planRename, type RenameOptions, type RenamePlan } from './plan-rename.ts';

export { planRename, type RenameOptions } from './plan-rename.ts';

export interface RenameResult extends AnyOpenedWorktree {
  /** The names that it had. */
  from: { branch: string; path: string };
}

export async function renameWorktree(project: Project, options: RenameOptions): Promise<RenameResult> {
  const plan = await planRename(project, options);
  const { from, to } = plan;
  const steps = await runRename(project, plan);
  if (!project.dryRun && from.branch !== to.branch)
    project.ui.note(`Renamed ${from.branch} to ${to.branch}.`);
  const worktree = project.dryRun ? plan.worktree : await resolveWorktree(afterMove(project, plan), to.path);
  const record = await adoptWorktree(project, worktree);
  return { ...describeReopened(to.branch, record), path: to.path, steps, from };
}

export async function runRename(project: Project, plan: RenamePlan): Promise<StepReport[]> {
  const { from, to } = plan;
  if (from.branch === to.branch && from.path === to.path && !plan.isResumed) return [];
  const about = {
    command: 'rename',
    subject: to.branch,
    refs: [...new Set([to.branch, from.branch])].map(branchRef),
    summary: from.branch === to.branch ? `Moved it to ${to.path}` : `Renamed ${from.branch} to ${to.branch}`,
  };
  // A ticket that is known only by the old name has to be in the record before that name goes.
  if (!plan.isResumed) await withRecorder(null, () => adoptWorktree(project, plan.worktree));
  const moved = afterMove(project, plan);
  const steps = [
    stopAgentStep(project, plan),
    branchStep(project, plan),
    recordsStep(project, plan),
    folderStep(project, plan, moved.cwd),
    environmentStep(plan),
    renameWindowStep(moved, plan),
    resumeAgentStep(moved, plan),
  ];
  return runOperation(project, about, (operation) =>
    withRepositoryLocks(project.repo, project.dryRun ? [] : locksFor(plan), async () => {
      const former = { branch: from.branch, folder: relative(to.path, from.path) };
      await operation.record({ changes: [{ kind: 'renamed', ...to, from: former }] });
      return operation.resume(steps, { saved: renameRun(to.branch), initial: plan.state });
    }),
  );
}

function branchStep(project: Project, plan: RenamePlan): Step<RenameState> {
  const { repo } = project;
  const [from, to, interim] = [plan.from.branch, plan.to.branch, interimBranchOf(plan)];
  const presentName = async (): Promise<string | null> =>
    (await listWorktrees(repo)).find(({ path }) => path === plan.worktree.path)?.branch ?? null;
  return {
    name: 'branch',
    title: `Rename the branch ${from} to ${to}`,
    applies: () => from !== to,
    isDone: () => plan.worktree.branch === to,
    run: async ({ save }) => {
      if (!plan.isNameOwn) await releaseBranchName(project, to);
      await withWorktreesLock(repo, async () => {
        const present = await presentName();
        if (present === null || (present !== from && present !== interim))
          throw refused('worktree_gone', `${plan.from.path} is no longer on the branch ${from}.`);
        if (!plan.isNameOwn) await withRecorder(null, () => forgetEarlierBranch(repo, to));
        await save(plan.state);
        if (interim !== null && present !== interim) await renameBranch(repo.commonDir, from, interim);
        await renameBranch(repo.commonDir, interim ?? from, to);
      });
    },
  };
}

function recordsStep({ repo }: Project, { from, to }: RenamePlan): Step<RenameState> {
  return {
    name: 'records',
    title: "Move wtx's records, and the branches that are stacked on it",
    applies: () => from.branch !== to.branch,
    run: () => withWorktreesLock(repo, () => moveBranchData(repo, from.branch, to.branch)),
  };
}

function folderStep(
  project: Project,
  { from, to, container, state }: RenamePlan,
  cwd: string,
): Step<RenameState> {
  const ownParents = from.path.endsWith(`/${from.branch}`) ? from.branch.split('/').length - 1 : 0;
  return {
    name: 'folder',
    title: `Move the folder to ${to.path}`,
    applies: () => from.path !== to.path,
    run: async ({ save }) => {
      await save({ to: state.to });
      await hideFromCheckout(project.repo, { path: to.path, container });
      await moveWorktreeFolder(project.repo, { from: from.path, to: to.path, ownParents });
      if (cwd !== project.cwd || project.repo.currentPath === to.path) project.ui.moveShell(cwd);
    },
  };
}

function environmentStep({ from, to }: RenamePlan): Step<RenameState> {
  return {
    name: 'environment',
    title: 'Point its installed environments at the new folder',
    applies: () => from.path !== to.path,
    run: async ({ state: { isRepointing }, save }) => {
      await save({ isRepointing: true });
      await repointMovedFiles({ from: from.path, to: to.path, isResumed: isRepointing });
    },
  };
}

/** The project as it is once the folder that the command runs in has moved. */
function afterMove(project: Project, { from, to }: RenamePlan): Project {
  const { repo, cwd } = project;
  const places = [from.path, interimPathOf({ from: from.path, to: to.path })];
  if (repo.currentPath === null || !places.includes(repo.currentPath)) return project;
  const moved = join(to.path, relative(repo.currentPath, cwd));
  return { ...project, cwd: moved, repo: { ...repo, currentPath: to.path } };
}

/** Keeps `finish`, `commit` and `create` off both names. */
function locksFor({ from, to }: RenamePlan): RepositoryLock[] {
  return locksOnBranches(['finishing', 'merge into', 'commit journal', 'open'], [from.branch, to.branch]);
}
