import { listChanges } from '../../git/status.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { hasCode, refused } from '../../system/errors.ts';
import { withLock } from '../../system/lock.ts';
import { shellWord } from '../../system/text.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { Project } from '../../core/project/project.ts';
import { runSteps, savedState, type StepReport } from '../../core/operations/runner.ts';
import { unattendedUi } from '../../core/ui/unattended-ui.ts';
import { readBranchRecord, readRecords, recordFor } from '../../core/branches/record.ts';
import { warnOfMissingGitHooks } from '../../core/worktrees/setup/missing-git-hooks.ts';
import { setupSteps } from './setup-steps.ts';
import { refillInBackground } from '../../core/worktrees/spare/refill-in-background.ts';
import { typedPath } from '../../core/worktrees/resolve-worktree.ts';
import { adoptWorktree, reopened } from '../../core/worktrees/adopt.ts';
import { readBranches, refuseInvalidName } from '../../core/branches/known-branches.ts';
import { planWorktree, type Existing } from './plan.ts';
import { withoutHalfAdded } from './register.ts';
import type { AnyOpenedWorktree, WorktreeRequest } from './options.ts';
import { startPoint } from '../../core/branches/start-point.ts';
import { creationRun, type CreationState } from '../../core/worktrees/creation-state.ts';
import {
  additionSteps,
  checkoutSteps,
  describeOrigin,
  type CreationStep,
  type Site,
} from './checkout-steps.ts';

/** Makes a worktree, or reopens it and finishes whatever an earlier run left undone. */
export async function openWorktree(project: Project, request: WorktreeRequest): Promise<AnyOpenedWorktree> {
  const { repo, dryRun } = project;
  const { branch } = request;
  if (branch !== null) await refuseInvalidName(repo, branch);
  const open = async (): Promise<AnyOpenedWorktree> => {
    const [listed, branches] = await Promise.all([listWorktrees(repo), readBranches(repo)]);
    const worktrees = branch === null || dryRun ? listed : await withoutHalfAdded(repo, listed, branch);
    const existing = await findExisting(project, { worktrees, branches }, request);
    if (existing === undefined) return makeWorktree(project, { worktrees, branches }, request);
    const opened = await finishWorktree(project, existing, request);
    // With steps, this run has only resumed the one that made the branch.
    if (opened.steps.length === 0) await warnOfExistingWork(project, existing, request);
    return opened;
  };
  const name = branch ?? `a detached HEAD at ${request.base ?? 'the base'}`;
  return dryRun ? open() : withLock(lockPath(repo, `open ${name}`), open, { activity: `setting up ${name}` });
}

export async function finishWorktree(
  project: Project,
  worktree: Worktree,
  request: Omit<WorktreeRequest, 'branch'>,
): Promise<AnyOpenedWorktree> {
  const record = await adoptWorktree(project, worktree, request);
  const state = await savedState(project, creationRun(record));
  await refuseUnmetWishes(project, worktree, {
    ...request,
    withChanges: request.withChanges && !state?.changes,
  });
  if (state === null) return reopened(worktree, record, true);
  const steps = await build(project, { record, isNew: false, install: request.install ?? true }, state);
  return { ...reopened(worktree, record, hasNoFailure(steps)), steps };
}

async function makeWorktree(
  project: Project,
  existing: Existing,
  request: WorktreeRequest,
): Promise<AnyOpenedWorktree> {
  const plan = await planWorktree(project, existing, request);
  const site: Site = { record: plan.record, isNew: true, install: request.install ?? true };
  const steps = await build(project, site, plan.state, additionSteps(project, site, plan));
  if (!project.dryRun) project.ui.note(`Created a worktree for ${describeOrigin(plan)}.`);
  const { path, branch, base, ticket, port } = site.record;
  if (plan.origin.kind !== 'new' && plan.state.event === 'checkout')
    await warnOfExistingWork(project, { path, branch, head: plan.origin.commit }, request);
  return { path, branch, base, status: 'created', ticket, port, ready: hasNoFailure(steps), steps };
}

async function build(
  project: Project,
  site: Site,
  state: CreationState,
  first: readonly CreationStep[] = [],
): Promise<StepReport[]> {
  const { path, branch, untrusted } = site.record;
  const setup = untrusted ? [] : setupSteps(project, site, state.event);
  const all = [...first, ...checkoutSteps(project, site), ...setup];
  // If the saved state is gone by the time this run has its turn, another run has finished the work.
  const initial = site.isNew ? state : { ...state, done: all.map(({ name }) => name) };
  const { steps } = await runSteps(project, creationRun(site.record), initial, all);
  if (project.dryRun) return steps;
  if (!untrusted) await refillInBackground(project, path, site);
  if (untrusted)
    project.ui.note('The code is untrusted, so no files were copied and nothing was installed or run.');
  else if (hasNoFailure(steps)) await warnOfMissingGitHooks(project, path);
  else
    project.ui.warn(
      'The worktree is there, but its set-up is unfinished.',
      `To finish it: wt create ${shellWord(branch ?? path)}`,
    );
  return steps;
}

/** Someone who reuses a name by accident expects a new branch, and would otherwise build on old commits unawares. */
async function warnOfExistingWork(
  project: Project,
  { path, branch, head }: Pick<Worktree, 'path' | 'branch' | 'head'>,
  { base, startAt, mustExist }: WorktreeRequest,
): Promise<void> {
  if (branch === null || startAt !== undefined) return;
  const startAgain = `For new work, choose another name, or first delete this branch: wt destroy ${shellWord(branch)}`;
  if (base !== undefined)
    project.ui.warn(
      `${branch} already exists, so it keeps its commits and does not start from --base ${base}.`,
      startAgain,
    );
  if (mustExist) return;
  const { standingsOf } = await import('../../core/branches/integration.ts');
  const record = await readBranchRecord(project.repo, branch);
  const [standing] = await standingsOf(project, [{ path, branch, head }], record ? [record] : []);
  if (standing?.integration === 'merged')
    project.ui.warn(`The work on ${branch} is merged already.`, startAgain);
}

async function findExisting(
  project: Project,
  { worktrees, branches }: Existing,
  { branch, base, path }: WorktreeRequest,
): Promise<Worktree | undefined> {
  if (branch !== null)
    return worktrees.find((worktree) => worktree.branch === branch && worktree.head !== null);
  const detached = worktrees.filter((worktree) => worktree.branch === null);
  if (path !== undefined) {
    const wanted = await typedPath(project, path);
    return detached.find((worktree) => worktree.path === wanted);
  }
  const start = await startPoint({ ...project, ui: unattendedUi() }, branches, base).catch(
    (error: unknown) => {
      // A fetch may yet bring it.
      if (!hasCode(error, 'no_such_base', 'no_commits')) throw error;
    },
  );
  const records = await readRecords(project.repo);
  return detached.find(
    (worktree) =>
      worktree.head === start?.commit && recordFor(records, worktree)?.startCommit === start.commit,
  );
}

/** Reopening must not look as if it had done what only a new worktree can. */
async function refuseUnmetWishes(
  project: Project,
  { path, branch }: Worktree,
  wishes: Pick<WorktreeRequest, 'path' | 'withChanges'>,
): Promise<void> {
  const { currentPath } = project.repo;
  const exists = `${branch ?? 'That commit'} already has a worktree, at ${path}.`;
  if (wishes.path !== undefined && (await typedPath(project, wishes.path)) !== path) {
    throw refused('worktree_exists', exists, {
      hint: 'Leave out --path, or move it with: git worktree move',
    });
  }
  if (
    wishes.withChanges &&
    currentPath !== null &&
    currentPath !== path &&
    (await listChanges(currentPath)).length > 0
  ) {
    throw refused('worktree_exists', exists, {
      hint: 'Changes can only move into a new one. Choose another name.',
    });
  }
}

function hasNoFailure(steps: readonly StepReport[]): boolean {
  return steps.every(({ status }) => status !== 'failed');
}
