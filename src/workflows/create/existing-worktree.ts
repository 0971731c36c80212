import { rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import {
  findStartPoint,
  readBranchRecord,
  readKnownBranches,
  readRecords,
  recordFor,
  type WorktreeRecord,
} from '../../core/branches/index.ts';
import { withWorktreesLock } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { unattendedUi } from '../../core/ui/index.ts';
import { listTicketWorktrees, resolveTypedPath } from '../../core/worktrees/index.ts';
import { discardWorktree } from '../../git/add-worktree.ts';
import type { Repository } from '../../git/repository.ts';
import { listChanges } from '../../git/status.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { refused, unlessCode, type WtxError } from '../../system/errors.ts';
import { isWithin, listDirectory, unlessMissing } from '../../system/files.ts';
import { joinTruncated, shellWord } from '../../system/text.ts';
import type { CreateOptions, CreationOptions } from './options.ts';
import type { RepositoryListing } from './plan.ts';

/** What git locks a worktree with while it adds it, in the C locale. */
const WHILE_ADDING = 'initializing';

/** Lists the worktrees and the branches, and finds the worktree that the options ask for if it is there already. */
export async function findExistingWorktree(
  project: Project,
  options: CreationOptions,
): Promise<RepositoryListing & { existing?: Worktree }> {
  const { repo, dryRun } = project;
  const { branch } = options;
  const [listed, branches] = await Promise.all([listWorktrees(repo), readKnownBranches(repo)]);
  const mayBeHalfAdded = branch !== null && !dryRun && listed.some(({ lock }) => lock === WHILE_ADDING);
  const listing = { worktrees: mayBeHalfAdded ? await dropHalfAdded(repo, branch) : listed, branches };
  return { ...listing, existing: await findWanted(project, listing, options) };
}

/** The worktree of the branch. For a detached HEAD, the one at `path`, or else one made at `base` and still there. */
async function findWanted(
  project: Project,
  { worktrees, branches }: RepositoryListing,
  { branch, base, path }: CreationOptions,
): Promise<Worktree | undefined> {
  if (branch !== null) return worktrees.find((each) => each.branch === branch && each.head !== null);
  const detached = worktrees.filter((each) => each.branch === null);
  if (path !== undefined) {
    const wanted = await resolveTypedPath(project, path);
    return detached.find((each) => each.path === wanted);
  }
  const quiet = { ...project, ui: unattendedUi() };
  // The base may yet come with a fetch.
  const start = await unlessCode(findStartPoint(quiet, branches, base), 'no_such_base', 'no_commits');
  const records = await readRecords(project.repo);
  return detached.find(
    (each) => each.head === start?.commit && recordFor(records, each)?.startCommit === start.commit,
  );
}

/** Drops the entry that git leaves if it is killed while adding this branch's worktree. It holds no files yet. */
function dropHalfAdded(repo: Repository, branch: string): Promise<Worktree[]> {
  return withWorktreesLock(repo, async () => {
    const [current, record] = await Promise.all([listWorktrees(repo), readBranchRecord(repo, branch)]);
    const stub = current.find(({ lock, path }) => lock === WHILE_ADDING && path === record?.path);
    if (!stub || (await listDirectory(stub.path)).some((name) => name !== '.git')) return current;
    await rm(join(stub.path, '.git'), { force: true });
    await unlessMissing(rmdir(stub.path));
    await discardWorktree(repo, stub.path, { evenIfLocked: true });
    return current.filter((worktree) => worktree !== stub);
  });
}

/** Refuses `--path`, `--parent-dir` and `--with-changes` where reopening would only seem to have honoured them. */
export async function refuseUnusableOptions(
  project: Project,
  { path, branch }: Worktree,
  options: Pick<CreateOptions, 'path' | 'parentDir' | 'withChanges'>,
): Promise<void> {
  const refusal = (hint: string): WtxError =>
    refused('worktree_exists', `${branch ?? 'That commit'} already has a worktree, at ${path}.`, { hint });
  if (options.path !== undefined && (await resolveTypedPath(project, options.path)) !== path)
    throw refusal('Leave out --path, or move it with: git worktree move');
  if (options.parentDir !== undefined && !isWithin(await resolveTypedPath(project, options.parentDir), path))
    throw refusal('Leave out --parent-dir, or move it with: git worktree move');
  const source = project.repo.currentPath ?? path;
  if (options.withChanges && source !== path && (await listChanges(source)).length > 0)
    throw refusal('Changes can only move into a new one. Choose another name.');
}

/** Someone who reuses a name by accident expects a new branch, and would otherwise build on old commits unawares. */
export async function warnOfExistingWork(
  project: Project,
  { path, branch, head }: Pick<Worktree, 'path' | 'branch' | 'head'>,
  { base, startAt, mustExist }: CreationOptions,
): Promise<void> {
  if (branch === null || startAt !== undefined) return;
  const startAgain = `For new work, choose another name, or first delete this branch: wt destroy ${shellWord(branch)}`;
  const ignoresBase = `${branch} already exists, so it keeps its commits and does not start from --base`;
  if (base !== undefined) project.ui.warn(`${ignoresBase} ${base}.`, startAgain);
  if (mustExist) return;
  const { withIntegrationStatus } = await import('../../core/branches/index.ts');
  const record = await readBranchRecord(project.repo, branch);
  const [status] = await withIntegrationStatus(project, [{ path, branch, head }], record ? [record] : []);
  if (status?.integration === 'merged')
    project.ui.warn(`The work on ${branch} is merged already.`, startAgain);
}

/** A ticket's ID names its worktree only while it has one. `others` are the worktrees from before the new one. */
export async function warnOfSecondWorktree(
  project: Project,
  others: readonly Worktree[],
  { branch, path, ticket }: Pick<WorktreeRecord, 'branch' | 'path' | 'ticket'>,
): Promise<void> {
  if (!ticket) return;
  const earlier = (await listTicketWorktrees(project, others, ticket)).filter((each) => each.path !== path);
  if (earlier.length === 0) return;
  const names = joinTruncated(earlier.map((each) => each.branch ?? each.path));
  project.ui.warn(
    `${ticket} already has a worktree, for ${names}. With two, commands need a branch in place of its ID.`,
    `If you did not mean to make another: wt destroy ${shellWord(branch ?? path)}`,
  );
}
