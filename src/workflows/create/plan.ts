import type { Worktree } from '../../git/worktrees.ts';
import type { Project } from '../../core/project/project.ts';
import { savedState } from '../../core/operations/runner.ts';
import { baseBranch } from '../../core/branches/base-branch.ts';
import type { Place } from '../../core/worktrees/placement/hide-from-checkout.ts';
import { placeWorktree } from '../../core/worktrees/placement/place-worktree.ts';
import { choosePort } from '../../core/worktrees/ports.ts';
import { readBranchRecord, ticketOf, type WorktreeRecord } from '../../core/branches/record.ts';
import { readBranches, type Branches } from '../../core/branches/known-branches.ts';
import { forkPoint } from '../../core/branches/fork-point.ts';
import { findOrigin, type Origin } from './branch-source.ts';
import type { WorktreeRequest } from './options.ts';
import { startPoint } from '../../core/branches/start-point.ts';
import { creationRun, type CreationState } from '../../core/worktrees/creation-state.ts';

/** Everything about a new worktree that can be decided, and refused, before anything is changed. */
export interface Plan {
  origin: Origin;
  place: Place;
  record: WorktreeRecord;
  state: CreationState;
}

export interface Existing {
  worktrees: readonly Worktree[];
  branches: Branches;
}

export async function planWorktree(
  project: Project,
  { worktrees, branches }: Existing,
  request: WorktreeRequest,
): Promise<Plan> {
  const { repo } = project;
  const { branch } = request;
  const origin = await findOrigin(project, request, branches);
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
  const event = await eventOf(project, record, origin);
  return { origin, place, record, state: { event, done: [], hooksRun: [], changes } };
}

async function lineageOf(
  project: Project,
  request: WorktreeRequest,
  origin: Origin,
): Promise<Pick<WorktreeRecord, 'base' | 'baseRemote' | 'startCommit' | 'forkCommit'>> {
  if (origin.kind === 'new') {
    const { base, baseRemote, commit, isExactCommit } = origin;
    // What a chosen commit has beyond the base belongs to no parent, and so counts as the branch's own work.
    const forkCommit = isExactCommit
      ? await forkPoint(project.repo, { branch: null, tip: commit, base })
      : undefined;
    return { base, baseRemote, startCommit: commit, forkCommit };
  }
  const base = await baseOfExistingWork(project, request);
  return {
    base,
    startCommit: await forkPoint(project.repo, { branch: request.branch, tip: origin.commit, base }),
  };
}

async function baseOfExistingWork(project: Project, { base, startAt }: WorktreeRequest): Promise<string> {
  if (base === undefined) return baseBranch(project);
  // Beside an exact commit, the base is only a name, and need not have been fetched.
  if (startAt !== undefined) return base;
  return (await startPoint(project, await readBranches(project.repo), base)).base;
}

async function eventOf(
  project: Project,
  record: WorktreeRecord,
  origin: Origin,
): Promise<CreationState['event']> {
  if (origin.kind === 'new') return 'create';
  // A run that was killed may have got as far as making the branch.
  const killed = origin.kind === 'local' ? await savedState(project, creationRun(record)) : null;
  return killed?.done.length === 0 ? killed.event : 'checkout';
}
