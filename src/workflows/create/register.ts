import { rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { addEmptyWorktree, discardWorktree } from '../../git/add-worktree.ts';
import { removeBranchConfig, setUpstream } from '../../git/config.ts';
import { isGitCryptUnlocked, linkGitCryptKeys, usesGitCrypt } from '../../git/git-crypt.ts';
import { gitDirOf } from '../../git/git-dir.ts';
import { branchRef, resolveCommit } from '../../git/refs.ts';
import { recordMainCheckout, type Repository } from '../../git/repository.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { createBranch, moveRef } from '../../git/write-refs.ts';
import { listDirectory, unlessMissing } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { Project } from '../../core/project/project.ts';
import { deleteSavedRun } from '../../core/operations/saved-runs.ts';
import { hideFromCheckout } from '../../core/worktrees/placement/hide-from-checkout.ts';
import { claimPort } from '../../core/worktrees/ports.ts';
import {
  branchDataKey,
  deleteBranchData,
  readBranchRecord,
  writeRecord,
  type WorktreeRecord,
} from '../../core/branches/record.ts';
import type { CreationPlan } from './plan.ts';
import { creationRun } from '../../core/worktrees/creation-state.ts';

/** What git locks a worktree with while it adds it, in the C locale. */
const LOCK_REASON_WHILE_ADDING = 'initializing';

/**
 * The short part that worktrees share: the port, the branch, and git's entry for a folder that is still empty.
 * A failure takes back what this call made, and nothing else.
 */
export function registerWorktree(project: Project, plan: CreationPlan): Promise<WorktreeRecord> {
  const { repo } = project;
  return withLock(lockPath(repo, 'worktrees'), async () => {
    const { branch } = plan.record;
    const makesBranch = branch !== null && plan.source.kind !== 'local';
    if (plan.source.kind !== 'local') await forgetEarlierBranch(repo, branchDataKey(plan.record));
    const record = await claimPort(repo, plan.record);
    await hideFromCheckout(repo, plan.place);
    await recordMainCheckout(repo);
    let madeBranch = false;
    try {
      if (makesBranch) {
        await trackRemote(repo, plan, branch);
        await createBranch(repo.commonDir, branch, plan.source.commit);
        madeBranch = true;
      }
      await addEmptyWorktree(repo, record.path, { branch, commit: plan.source.commit });
    } catch (error) {
      await revertRegistration(project, plan, madeBranch);
      throw error;
    }
    await shareGitCrypt(project, record.path);
    return record;
  });
}

/** For a worktree that this run added and could not fill, and that therefore holds nobody's work. */
export function unregisterWorktree(project: Project, plan: CreationPlan): Promise<void> {
  const { repo } = project;
  return withLock(lockPath(repo, 'worktrees'), async () => {
    await discardWorktree(repo, plan.record.path);
    await revertRegistration(project, plan, plan.source.kind !== 'local');
  });
}

/** Drops the entry that git leaves if it is killed while adding this branch's worktree. It holds no files yet. */
export async function dropHalfAddedWorktree(
  repo: Repository,
  worktrees: Worktree[],
  branch: string,
): Promise<Worktree[]> {
  if (!worktrees.some(({ lock }) => lock === LOCK_REASON_WHILE_ADDING)) return worktrees;
  return withLock(lockPath(repo, 'worktrees'), async () => {
    const [current, record] = await Promise.all([listWorktrees(repo), readBranchRecord(repo, branch)]);
    const stub = current.find(({ lock, path }) => lock === LOCK_REASON_WHILE_ADDING && path === record?.path);
    if (!stub || (await listDirectory(stub.path)).some((name) => name !== '.git')) return current;
    await rm(join(stub.path, '.git'), { force: true });
    await unlessMissing(rmdir(stub.path));
    await discardWorktree(repo, stub.path, { evenIfLocked: true });
    return current.filter((worktree) => worktree !== stub);
  });
}

async function shareGitCrypt({ repo, ui }: Project, path: string): Promise<void> {
  if (!usesGitCrypt(repo)) return;
  await linkGitCryptKeys(repo, gitDirOf(path));
  if (isGitCryptUnlocked(repo)) return;
  ui.warn(
    'The repository is locked, so the files that git-crypt encrypts stay encrypted in this worktree.',
    'To decrypt them, run this in it: git-crypt unlock',
  );
}

/** Drops the data of an earlier branch of this name. If that was renamed, its worktree keeps the record. */
async function forgetEarlierBranch(repo: Repository, key: string): Promise<void> {
  const old = await readBranchRecord(repo, key);
  const renamed = old && (await listWorktrees(repo)).find(({ path }) => path === old.path);
  if (renamed && (await readBranchRecord(repo, branchDataKey(renamed))) === null)
    await writeRecord(repo, { ...old, branch: renamed.branch });
  await deleteBranchData(repo, key);
}

async function trackRemote(
  repo: Repository,
  { source: origin }: CreationPlan,
  branch: string,
): Promise<void> {
  if (origin.kind !== 'remote') return;
  await setUpstream(repo.commonDir, branch, {
    remote: origin.remote,
    ref: branchRef(branch),
    replaceAll: true,
  });
}

async function revertRegistration(
  project: Project,
  { record, source: origin }: CreationPlan,
  madeBranch: boolean,
): Promise<void> {
  const { repo } = project;
  const { branch } = record;
  await deleteSavedRun(project, creationRun(record));
  if (origin.kind === 'local') return;
  await deleteBranchData(repo, branchDataKey(record));
  if (branch === null) return;
  if (madeBranch) await moveRef(repo.commonDir, branchRef(branch), origin.commit, null);
  if (origin.kind === 'remote' && (await resolveCommit(repo.commonDir, branchRef(branch))) === null) {
    await removeBranchConfig(repo.commonDir, branch, { mayBeAbsent: true });
  }
}
