import { isAbsolute } from 'node:path';
import { findStartPoint, readKnownBranches, refuseInvalidBranchName } from '../../core/branches/index.ts';
import { openRepositories } from '../../core/location/index.ts';
import { readSavedRun, runOperation, type Operation, type Step } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { unattendedUi } from '../../core/ui/index.ts';
import {
  adoptWorktree,
  checkPlacementSettings,
  COMPLETED_CREATION,
  creationRun,
  describeReopened,
  enterWorktree,
  resolveWorktree,
  startSpareRefill,
  warnOfMissingGitHooks,
  type AnyOpenedWorktree,
  type CreationState,
  type OpenedWorktree,
} from '../../core/worktrees/index.ts';
import { branchRef } from '../../git/refs.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { hasCode } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { BaselineStatus } from './baseline.ts';
import { chooseBranch } from './branch-name.ts';
import { fetchBranchAndBase } from './branch-source.ts';
import {
  findExistingWorktree,
  refuseUnusableOptions,
  warnOfExistingWork,
  warnOfSecondWorktree,
} from './existing-worktree.ts';
import type { CreateCommandOptions, CreateOptions, CreationOptions } from './options.ts';
import { describeBranchSource, planCreation } from './plan.ts';
import {
  addWorktreeStep,
  asSetup,
  checkoutStep,
  clearSourceStep,
  copyAndLinkStep,
  installStep,
  postCheckoutHookStep,
  postHooksStep,
  preHooksStep,
  submodulesStep,
  type CreationContext,
  type OnReadable,
} from './steps.ts';

export { resolveBranchArgument } from './branch-name.ts';
export type { CreateOptions } from './options.ts';

export interface CreateResult extends AnyOpenedWorktree {
  /** With `repos`: every repository's worktree, this one's first. */
  repos?: AnyOpenedWorktree[];
  /** With `verify`. */
  baseline?: BaselineStatus;
}

/** The steps of `create`, in order. A run that resumes another has no plan, since the worktree is added already. */
function creationSteps(context: CreationContext): Step<CreationState>[] {
  const { plan } = context;
  return [
    ...(plan ? [preHooksStep(context), addWorktreeStep(context, plan)] : []),
    checkoutStep(context),
    clearSourceStep(context),
    postCheckoutHookStep(context),
    ...asSetup(context, [copyAndLinkStep, submodulesStep, installStep, postHooksStep]),
  ];
}

/** Plans and makes a worktree, or reopens it and resumes whatever an earlier run left undone. */
async function createOrReopen(
  project: Project,
  options: CreationOptions,
  onReadable?: OnReadable,
): Promise<AnyOpenedWorktree> {
  const { branch, install = true } = options;
  if (branch !== null) await refuseInvalidBranchName(project.repo, branch);
  const subject = branch ?? `a detached HEAD at ${options.base ?? 'the base'}`;
  const lock = { kind: 'open', subject, activity: `setting up ${subject}` } as const;

  return runOperation(project, { command: 'create', subject, lock }, async (operation) => {
    const { existing, ...listing } = await findExistingWorktree(project, options);
    if (existing) {
      const reopened = await reopen(project, operation, existing, options, onReadable);
      // A run that had steps has only resumed the one that made the branch.
      if (reopened.steps.length === 0) await warnOfExistingWork(project, existing, options);
      return reopened;
    }

    const [plan] = await Promise.all([
      planCreation(project, listing, options),
      operation.record({ refs: branch === null ? [] : [branchRef(branch)] }),
    ]);
    const { record, source, state } = plan;
    const created = await runCreation({
      project,
      operation,
      plan,
      record,
      event: state.event,
      install,
      onReadable,
    });
    if (!project.dryRun) project.ui.note(`Created a worktree for ${describeBranchSource(plan)}.`);
    if (state.event === 'checkout')
      await warnOfExistingWork(project, { ...record, head: source.commit }, options);
    await warnOfSecondWorktree(project, listing.worktrees, record);
    return { ...created, status: 'created' };
  });
}

async function reopen(
  project: Project,
  operation: Operation,
  worktree: Worktree,
  options: Omit<CreateOptions, 'branch'>,
  onReadable?: OnReadable,
): Promise<AnyOpenedWorktree> {
  const { path, parentDir, withChanges, install = true } = options;
  const record = await adoptWorktree(project, worktree, options);
  const state = await readSavedRun(project, creationRun(record));
  await refuseUnusableOptions(project, worktree, {
    path,
    parentDir,
    withChanges: withChanges && !state?.changes,
  });
  if (state === null) return describeReopened(worktree.branch, record);
  const resumed = await runCreation({
    project,
    operation,
    plan: null,
    record,
    event: state.event,
    install,
    onReadable,
  });
  return { ...resumed, branch: worktree.branch };
}

/** Runs the steps that are not done yet, and says what is left to do. */
async function runCreation(context: CreationContext): Promise<AnyOpenedWorktree> {
  const { project, operation, plan } = context;
  const { path, branch, untrusted } = context.record;
  const saved = creationRun(context.record);
  const lock = { kind: 'create', subject: saved.subject, activity: `setting up ${saved.subject}` } as const;
  // If a resumed run finds its saved state gone once it has the lock, another run has finished the work.
  const initial = plan?.state ?? COMPLETED_CREATION;
  const steps = await operation.resume(creationSteps(context), { saved, initial, lock });
  const ready = steps.every(({ status }) => status !== 'failed');
  const opened = { ...describeReopened(branch, context.record), ready, steps };
  if (project.dryRun) return opened;
  if (untrusted) {
    project.ui.note('The code is untrusted, so no files were copied and nothing was installed or run.');
    return opened;
  }
  await startSpareRefill(project, path, context.install);
  const hint = `To finish it: wt create ${shellWord(branch ?? path)}`;
  if (ready) await warnOfMissingGitHooks(project, path);
  else project.ui.warn('The worktree is there, but its set-up is unfinished.', hint);
  return opened;
}

/** Makes the branch's worktree and sets it up, or reopens it. It does not move the shell. */
export async function createWorktree(
  project: Project,
  options: CreateOptions,
  onReadable?: OnReadable,
): Promise<OpenedWorktree> {
  return { ...(await createOrReopen(project, options, onReadable)), branch: options.branch };
}

/** Resumes the checkout and the set-up of a worktree that exists. */
export function reopenWorktree(
  project: Project,
  worktree: Worktree,
  options: Omit<CreateOptions, 'branch'>,
): Promise<AnyOpenedWorktree> {
  const about = { command: 'create', subject: worktree.branch ?? worktree.path };
  return runOperation(project, about, (operation) => reopen(project, operation, worktree, options));
}

/** `wt create`: from what a person typed to a shell in a worktree that is ready. */
export async function createAndEnter(
  project: Project,
  argument: string | undefined,
  { detach, repos, verify, startAgent, agent, ...options }: CreateCommandOptions,
): Promise<CreateResult> {
  const agents = startAgent || agent !== undefined ? await import('../../core/agents/index.ts') : null;
  if (agent !== undefined) await agents?.requireAgent(project, { agent });
  let created: CreateResult;
  if (detach) {
    created = await createOrReopen(project, { ...options, branch: null, base: argument ?? options.base });
  } else if (argument !== undefined && isAbsolute(argument)) {
    // No branch starts with a slash, and a detached worktree has no other name by which to finish its set-up.
    created = await reopenWorktree(project, await resolveWorktree(project, argument), options);
  } else {
    const chosen = await chooseBranch(project, argument, options);
    const named = { ...options, ...chosen, remote: options.remote ?? chosen.remote };
    created = repos?.length
      ? await createInRepositories(project, repos, { ...named, byTask: true })
      : await createWorktree(project, { ...named, offerToStack: true });
  }
  enterWorktree(project, created.path);
  const chosen = agent ?? agents?.agentOfClaudeFlag(project, created);
  await agents?.rememberAgent(project, created, chosen);
  if (project.dryRun) return created;
  if (verify) created.baseline = await (await import('./baseline.ts')).takeBaseline(project, created);
  await agents?.openAgent(project, created, { stdout: 'stderr', agent: chosen });
  return created;
}

/** Every repository is checked before the first is changed. */
async function createInRepositories(
  project: Project,
  paths: readonly string[],
  options: CreateOptions,
): Promise<CreateResult> {
  const [, ...others] = await openRepositories(project, paths);
  for (const each of [project, ...others]) await checkCanCreateWorktree(each, options);
  const first = await createWorktree(project, options);
  const repos = [first];
  for (const other of others) {
    if (!other.dryRun) other.ui.note(`In ${other.repo.name}:`);
    repos.push(await createWorktree(other, options));
  }
  const steps = repos.flatMap((each) => each.steps);
  return { ...first, ready: repos.every(({ ready }) => ready), steps, repos };
}

/**
 * Throws what `createWorktree` would throw before its first change. It makes nothing, and fetches only to look for a
 * branch that is not known yet. Where the branch has no name so far, it checks the base and the placement settings.
 */
export async function checkCanCreateWorktree(
  project: Project,
  options: Partial<CreateOptions> = {},
): Promise<void> {
  const { branch = null } = options;
  const quiet = { ...project, dryRun: true, ui: unattendedUi() };
  const rehearse = async (): Promise<unknown> => {
    if (branch !== null) return createOrReopen(quiet, { ...options, branch });
    const branches = await readKnownBranches(project.repo);
    return Promise.all([findStartPoint(quiet, branches, options.base), checkPlacementSettings(quiet)]);
  };
  try {
    await rehearse();
  } catch (error) {
    if (hasCode(error, 'answer_needed') && project.ui.interactive) return;
    if (!hasCode(error, 'no_such_base', 'no_such_branch', 'no_commits')) throw error;
    await fetchBranchAndBase(project, { ...options, branch });
    await rehearse();
  }
}
