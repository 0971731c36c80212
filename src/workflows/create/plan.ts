import type { Worktree } from '../../git/worktrees.ts';
import type { Project } from '../../core/project/project.ts';
import { readSavedRun } from '../../core/operations/saved-runs.ts';
import { baseBranch } from '../../core/branches/base-branch.ts';
import type { WorktreePlace } from '../../core/worktrees/placement/hide-from-checkout.ts';
import { placeWorktree } from '../../core/worktrees/placement/place-worktree.ts';
import { choosePort } from '../../core/worktrees/ports.ts';
import { readBranchRecord, ticketOf, type WorktreeRecord } from '../../core/branches/record.ts';
import { readKnownBranches, type KnownBranches } from '../../core/branches/known-branches.ts';
import { findForkPoint } from '../../core/branches/fork-point.ts';
import { findBranchSource, type BranchSource } from './branch-source.ts';
import type { CreateOrDetachOptions } from './options.ts';
import { findStartPoint } from '../../core/branches/start-point.ts';
import { creationRun, type CreationState } from '../../core/worktrees/creation-state.ts';

/** Everything about a new worktree that can be decided, and refused, before anything is changed. */
export interface CreationPlan {
  source: BranchSource;
  place: WorktreePlace;
  record: WorktreeRecord;
  state: CreationState;
}

export interface RepositoryListing {
  worktrees: readonly Worktree[];
  branches: KnownBranches;
}

export async function planCreation(
  project: Project,
  { worktrees, branches }: RepositoryListing,
  request: CreateOrDetachOptions,
): Promise<CreationPlan> {
  const { repo } = project;
  const { branch } = request;
  const origin = await findBranchSource(project, request, branches);
  // Data left by an earlier branch of this name is not this branch's.
  const known = branch !== null && origin.kind === 'local' ? await readBranchRecord(repo, branch) : null;
  const ticket = request.ticket ?? ticketOf(project, branch, known);
  const name = branch ?? `detached-${origin.commit.slice(0, 7)}`;
  const place = await placeWorktree(project, worktrees, {
    name,
    ticket,
    path: request.path,
    byTask: request.byTask,
  });
  const lineage = known ?? (await lineageOf(project, request, origin));
  const { base } = lineage;
  const isUntrusted =
    request.untrusted ?? (known?.untrusted || (await readBranchRecord(repo, base))?.untrusted);

  const record = {
    createdAt: new Date().toISOString(),
    temporary: request.temporary ?? false,
    ...lineage,
    path: place.path,
    branch,
    ticket,
    port: known?.port ?? (await choosePort(repo, name)),
    untrusted: isUntrusted || undefined,
    forkRequest: request.forkRequest ?? known?.forkRequest,
  };
  const changes = request.withChanges
    ? await (await import('./with-changes/pack.ts')).packChanges(project, origin.commit)
    : null;
  const event = await chooseHookEvent(project, record, origin);
  return { source: origin, place, record, state: { event, done: [], hooksRun: [], changes } };
}

async function lineageOf(
  project: Project,
  request: CreateOrDetachOptions,
  origin: BranchSource,
): Promise<Pick<WorktreeRecord, 'base' | 'baseRemote' | 'startCommit' | 'forkCommit'>> {
  if (origin.kind === 'new') {
    const { base, baseRemote, commit, isExactCommit } = origin;
    // What a chosen commit has beyond the base belongs to no parent, and so counts as the branch's own work.
    const forkCommit = isExactCommit
      ? await findForkPoint(project.repo, { branch: null, tip: commit, base })
      : undefined;
    return { base, baseRemote, startCommit: commit, forkCommit };
  }
  const base = await baseOfExistingWork(project, request);
  return {
    base,
    startCommit: await findForkPoint(project.repo, { branch: request.branch, tip: origin.commit, base }),
  };
}

async function baseOfExistingWork(
  project: Project,
  { base, startAt }: CreateOrDetachOptions,
): Promise<string> {
  if (base === undefined) return baseBranch(project);
  // Beside an exact commit, the base is only a name, and need not have been fetched.
  if (startAt !== undefined) return base;
  return (await findStartPoint(project, await readKnownBranches(project.repo), base)).base;
}

async function chooseHookEvent(
  project: Project,
  record: WorktreeRecord,
  origin: BranchSource,
): Promise<CreationState['event']> {
  if (origin.kind === 'new') return 'create';
  // A run that was killed may have got as far as making the branch.
  const killed = origin.kind === 'local' ? await readSavedRun(project, creationRun(record)) : null;
  return killed?.done.length === 0 ? killed.event : 'checkout';
}
