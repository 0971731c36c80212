import { branchDataKey, deleteBranchData, type WorktreeRecord } from '../../core/branches/index.ts';
import { deleteSavedRun, withWorktreesLock } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { claimPort, creationRun, forgetEarlierBranch, hideFromCheckout } from '../../core/worktrees/index.ts';
import { addEmptyWorktree, discardWorktree } from '../../git/add-worktree.ts';
import { removeBranchConfig, setUpstream } from '../../git/config.ts';
import { isGitCryptUnlocked, linkGitCryptKeys, usesGitCrypt } from '../../git/git-crypt.ts';
import { gitDirOf } from '../../git/git-dir.ts';
import { branchRef, resolveCommit } from '../../git/refs.ts';
import { recordMainCheckout } from '../../git/repository.ts';
import { createBranch, moveRef } from '../../git/write-refs.ts';
import type { CreationPlan } from './plan.ts';

/**
 * Claims the port, makes the branch and adds an empty worktree. Only this short part needs the lock on all worktrees.
 * A failure reverts what this call made, and nothing else.
 */
export function registerWorktree(project: Project, plan: CreationPlan): Promise<WorktreeRecord> {
  const { repo } = project;
  const { source } = plan;
  const { branch } = plan.record;
  return withWorktreesLock(repo, async () => {
    if (source.kind !== 'local') await forgetEarlierBranch(repo, branchDataKey(plan.record));
    const record = await claimPort(repo, plan.record);
    await hideFromCheckout(repo, plan.place);
    await recordMainCheckout(repo);
    let madeBranch = false;
    try {
      if (branch !== null && source.kind !== 'local') {
        if (source.kind === 'remote') {
          const upstream = { remote: source.remote, ref: branchRef(branch), replaceAll: true };
          await setUpstream(repo.commonDir, branch, upstream);
        }
        await createBranch(repo.commonDir, branch, source.commit);
        madeBranch = true;
      }
      await addEmptyWorktree(repo, record.path, { branch, commit: source.commit });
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
  return withWorktreesLock(project.repo, async () => {
    await discardWorktree(project.repo, plan.record.path);
    await revertRegistration(project, plan, plan.source.kind !== 'local');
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

async function revertRegistration(project: Project, plan: CreationPlan, madeBranch: boolean): Promise<void> {
  const { repo } = project;
  const { record, source } = plan;
  const { branch } = record;
  await deleteSavedRun(project, creationRun(record));
  if (source.kind === 'local') return;
  await deleteBranchData(repo, branchDataKey(record));
  if (branch === null) return;
  if (madeBranch) await moveRef(repo.commonDir, branchRef(branch), source.commit, null);
  if (source.kind === 'remote' && (await resolveCommit(repo.commonDir, branchRef(branch))) === null)
    await removeBranchConfig(repo.commonDir, branch, { mayBeAbsent: true });
}
