import {
  baseBranch,
  findForkPoint,
  findStartPoint,
  readBranchRecord,
  readKnownBranches,
  ticketOf,
  type KnownBranches,
  type WorktreeRecord,
} from '../../core/branches/index.ts';
import { readSavedRun } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  choosePort,
  creationRun,
  placeWorktree,
  releaseBranchName,
  type CreationState,
  type WorktreePlace,
} from '../../core/worktrees/index.ts';
import { listIntendedToAdd } from '../../git/list-files.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { findBranchSource, type BranchSource } from './branch-source.ts';
import type { CreationOptions } from './options.ts';

/** Everything about a new worktree that can be decided, and refused, before anything is changed. */
export interface CreationPlan {
  source: BranchSource;
  place: WorktreePlace;
  record: WorktreeRecord;
  state: CreationState;
  /** Of the changes that move along, the paths that `git add --intent-to-add` has marked. */
  intentToAdd: string[];
}

export interface RepositoryListing {
  worktrees: readonly Worktree[];
  branches: KnownBranches;
}

export async function planCreation(
  project: Project,
  { worktrees, branches }: RepositoryListing,
  options: CreationOptions,
): Promise<CreationPlan> {
  const { repo } = project;
  const { branch, path, parentDir, byTask } = options;
  const source = await findBranchSource(project, options, branches);
  if (branch !== null) await releaseBranchName(project, branch);
  // Data left by an earlier branch of this name is not this branch's.
  const known = branch !== null && source.kind === 'local' ? await readBranchRecord(repo, branch) : null;
  const ticket = options.ticket ?? ticketOf(project, branch, known);
  const name = branch ?? `detached-${source.commit.slice(0, 7)}`;
  const place = await placeWorktree(project, worktrees, { name, ticket, path, parentDir, byTask });
  const lineage = known ?? (await lineageOf(project, options, source));
  const { base } = lineage;
  const isUntrusted =
    options.untrusted ?? (known?.untrusted || (await readBranchRecord(repo, base))?.untrusted);

  const record = {
    createdAt: new Date().toISOString(),
    temporary: options.temporary ?? false,
    ...lineage,
    path: place.path,
    branch,
    ticket,
    ticketTitle: options.ticketTitle ?? known?.ticketTitle,
    port: known?.port ?? (await choosePort(repo, name)),
    untrusted: isUntrusted || undefined,
    forkRequest: options.forkRequest ?? known?.forkRequest,
  };
  const changes = options.withChanges
    ? await (await import('./with-changes.ts')).packChanges(project, source.commit)
    : null;
  // A killed run may have made the branch and no more. The branch then still gets the hooks for a new one.
  const killed = source.kind === 'local' ? await readSavedRun(project, creationRun(record)) : null;
  const event = source.kind === 'new' ? 'create' : killed?.done.length === 0 ? killed.event : 'checkout';
  const intentToAdd = changes === null ? [] : await listIntendedToAdd(changes.source);
  return { source, place, record, state: { event, done: [], hooksRun: [], changes }, intentToAdd };
}

async function lineageOf(
  project: Project,
  { branch, base: wanted, startAt }: CreationOptions,
  source: BranchSource,
): Promise<Pick<WorktreeRecord, 'base' | 'baseRemote' | 'startCommit' | 'forkCommit'>> {
  if (source.kind === 'new') {
    const { base, baseRemote, commit, isExactCommit } = source;
    // What a chosen commit has beyond the base belongs to no parent, and so counts as the branch's own work.
    const forkCommit = isExactCommit
      ? await findForkPoint(project.repo, { branch: null, tip: commit, base })
      : undefined;
    return { base, baseRemote, startCommit: commit, forkCommit };
  }
  // Beside `startAt`, the base is only a name, and need not have been fetched.
  const base =
    wanted !== undefined && startAt === undefined
      ? (await findStartPoint(project, await readKnownBranches(project.repo), wanted)).base
      : (wanted ?? (await baseBranch(project)));
  return { base, startCommit: await findForkPoint(project.repo, { branch, tip: source.commit, base }) };
}

export function describeBranchSource({ source, record: { branch } }: CreationPlan): string {
  const commit = source.commit.slice(0, 7);
  if (branch === null) return `a detached HEAD at ${source.kind === 'new' ? source.label : commit}`;
  if (source.kind === 'local') return `the existing branch ${branch}`;
  if (source.kind === 'remote') return `the remote branch ${source.remote}/${branch}`;
  return `the new branch ${branch}, from ${source.kind === 'new' ? `${source.label} (${commit})` : commit}`;
}
