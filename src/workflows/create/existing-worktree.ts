import { listChanges } from '../../git/status.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { hasCode, refused } from '../../system/errors.ts';
import { withLock } from '../../system/lock.ts';
import { shellWord } from '../../system/text.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { Project } from '../../core/project/project.ts';
import { runSteps } from '../../core/operations/runner.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { readSavedRun } from '../../core/operations/saved-runs.ts';
import { unattendedUi } from '../../core/ui/unattended-ui.ts';
import { readBranchRecord, readRecords, recordFor } from '../../core/branches/record.ts';
import { warnOfMissingGitHooks } from '../../core/worktrees/setup/missing-git-hooks.ts';
import { setupSteps } from './setup-steps.ts';
import { refillSparesInBackground } from '../../core/worktrees/spare/refill-in-background.ts';
import { resolveTypedPath } from '../../core/worktrees/resolve-worktree.ts';
import { adoptWorktree, describeReopened } from '../../core/worktrees/adopt.ts';
import { readKnownBranches, refuseInvalidBranchName } from '../../core/branches/known-branches.ts';
import { planCreation, type RepositoryListing } from './plan.ts';
import { dropHalfAddedWorktree } from './register.ts';
import type { AnyOpenedWorktree, CreateOrDetachOptions } from './options.ts';
import { findStartPoint } from '../../core/branches/start-point.ts';
import { creationRun, type CreationState } from '../../core/worktrees/creation-state.ts';
import {
  additionSteps,
  checkoutSteps,
  describeBranchSource,
  type CreationStep,
  type CreationContext,
} from './checkout-steps.ts';

/** Makes a worktree, or reopens it and finishes whatever an earlier run left undone. */
export async function createOrReopenWorktree(
  project: Project,
  request: CreateOrDetachOptions,
): Promise<AnyOpenedWorktree> {
  const { repo, dryRun } = project;
  const { branch } = request;
  if (branch !== null) await refuseInvalidBranchName(repo, branch);
  const open = async (): Promise<AnyOpenedWorktree> => {
    const [listed, branches] = await Promise.all([listWorktrees(repo), readKnownBranches(repo)]);
    const worktrees = branch === null || dryRun ? listed : await dropHalfAddedWorktree(repo, listed, branch);
    const existing = await findExistingWorktree(project, { worktrees, branches }, request);
    if (existing === undefined) return createNewWorktree(project, { worktrees, branches }, request);
    const opened = await reopenWorktree(project, existing, request);
    // With steps, this run has only resumed the one that made the branch.
    if (opened.steps.length === 0) await warnOfExistingWork(project, existing, request);
    return opened;
  };
  const name = branch ?? `a detached HEAD at ${request.base ?? 'the base'}`;
  return dryRun ? open() : withLock(lockPath(repo, `open ${name}`), open, { activity: `setting up ${name}` });
}

export async function reopenWorktree(
  project: Project,
  worktree: Worktree,
  request: Omit<CreateOrDetachOptions, 'branch'>,
): Promise<AnyOpenedWorktree> {
  const record = await adoptWorktree(project, worktree, request);
  const state = await readSavedRun(project, creationRun(record));
  await refuseOptionsForNewWorktree(project, worktree, {
    ...request,
    withChanges: request.withChanges && !state?.changes,
  });
  if (state === null) return describeReopened(worktree, record, true);
  const steps = await runCreation(project, { record, isNew: false, install: request.install ?? true }, state);
  return { ...describeReopened(worktree, record, hasNoFailure(steps)), steps };
}

async function createNewWorktree(
  project: Project,
  existing: RepositoryListing,
  request: CreateOrDetachOptions,
): Promise<AnyOpenedWorktree> {
  const plan = await planCreation(project, existing, request);
  const site: CreationContext = { record: plan.record, isNew: true, install: request.install ?? true };
  const steps = await runCreation(project, site, plan.state, additionSteps(project, site, plan));
  if (!project.dryRun) project.ui.note(`Created a worktree for ${describeBranchSource(plan)}.`);
  const { path, branch, base, ticket, port } = site.record;
  if (plan.source.kind !== 'new' && plan.state.event === 'checkout')
    await warnOfExistingWork(project, { path, branch, head: plan.source.commit }, request);
  return { path, branch, base, status: 'created', ticket, port, ready: hasNoFailure(steps), steps };
}

async function runCreation(
  project: Project,
  site: CreationContext,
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
  if (!untrusted) await refillSparesInBackground(project, path, site);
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
  { base, startAt, mustExist }: CreateOrDetachOptions,
): Promise<void> {
  if (branch === null || startAt !== undefined) return;
  const startAgain = `For new work, choose another name, or first delete this branch: wt destroy ${shellWord(branch)}`;
  if (base !== undefined)
    project.ui.warn(
      `${branch} already exists, so it keeps its commits and does not start from --base ${base}.`,
      startAgain,
    );
  if (mustExist) return;
  const { withIntegrationStatus } = await import('../../core/branches/integration.ts');
  const record = await readBranchRecord(project.repo, branch);
  const [standing] = await withIntegrationStatus(project, [{ path, branch, head }], record ? [record] : []);
  if (standing?.integration === 'merged')
    project.ui.warn(`The work on ${branch} is merged already.`, startAgain);
}

async function findExistingWorktree(
  project: Project,
  { worktrees, branches }: RepositoryListing,
  { branch, base, path }: CreateOrDetachOptions,
): Promise<Worktree | undefined> {
  if (branch !== null)
    return worktrees.find((worktree) => worktree.branch === branch && worktree.head !== null);
  const detached = worktrees.filter((worktree) => worktree.branch === null);
  if (path !== undefined) {
    const wanted = await resolveTypedPath(project, path);
    return detached.find((worktree) => worktree.path === wanted);
  }
  const start = await findStartPoint({ ...project, ui: unattendedUi() }, branches, base).catch(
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
async function refuseOptionsForNewWorktree(
  project: Project,
  { path, branch }: Worktree,
  wishes: Pick<CreateOrDetachOptions, 'path' | 'withChanges'>,
): Promise<void> {
  const { currentPath } = project.repo;
  const exists = `${branch ?? 'That commit'} already has a worktree, at ${path}.`;
  if (wishes.path !== undefined && (await resolveTypedPath(project, wishes.path)) !== path) {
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
