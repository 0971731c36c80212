import { commitsBetween } from '../../git/commits.ts';
import { branchRef, freeBranchName, isAncestor, resolveCommit } from '../../git/refs.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { moveRef } from '../../git/write-refs.ts';
import type { FixContext } from './context.ts';
import {
  deleteFixState,
  readFixState,
  saveFixState,
  type FixState,
} from '../../core/unfinished/fix-state.ts';

/** Puts new commits on the named branch at once, so that no failure or kill from here on can lose them. */
export async function saveToFixBranch(
  session: FixContext,
  before: FixState,
  after: FixState,
): Promise<FixState> {
  const cwd = session.project.repo.commonDir;
  const isOurs = before.branch !== null && (await isSafeToMove(session, before.branch, before.tip));
  const branch =
    isOurs && before.branch !== null
      ? before.branch
      : await freeBranchName(cwd, `wtx-fix-${session.request.number}`);
  const work = await saveFixState(session, { ...after, branch, moving: true, check: null });
  await moveRef(cwd, branchRef(branch), isOurs ? before.tip : null, work.tip);
  return saveFixState(session, { ...work, moving: false });
}

/** For a branch whose commits are on the forge. */
export async function deleteFixBranch(
  session: FixContext,
  { branch, tip }: FixState,
): Promise<FixState['branch']> {
  const cwd = session.project.repo.commonDir;
  if (branch === null || (await resolveCommit(cwd, branchRef(branch))) === null) return null;
  if (!(await isSafeToMove(session, branch, tip))) return branch;
  await moveRef(cwd, branchRef(branch), tip, null);
  return null;
}

/** An earlier run's fixes, as their branch has them now. Deleting the branch gives them up. */
export async function resumeFixState(session: FixContext): Promise<FixState | null> {
  const work = await readFixState(session);
  if (work === null || work.delivery !== null) return work;
  const cwd = session.project.repo.commonDir;
  const tip = work.branch === null ? null : await resolveCommit(cwd, branchRef(work.branch));
  if (tip === work.tip) return work.moving ? saveFixState(session, { ...work, moving: false }) : work;
  if (work.moving) return saveToFixBranch(session, { ...work, branch: null }, work);
  if (tip !== null && tip !== work.base)
    return saveFixState(session, await adoptManualCommits(session, work, tip));
  await deleteFixState(session);
  return null;
}

/** Someone went on by hand. Their commits are checked like any others, and no agent rewrites them. */
async function adoptManualCommits(
  { project, request }: FixContext,
  work: FixState,
  tip: string,
): Promise<FixState> {
  const cwd = project.repo.commonDir;
  const isRebased =
    tip !== request.head &&
    (await isAncestor(cwd, request.head, tip)) &&
    !(await isAncestor(cwd, request.head, work.base));
  const base = isRebased ? request.head : work.base;
  const present = (await commitsBetween(cwd, base, tip)).map(({ id }) => id);
  const fixes = work.fixes.map((fix) => {
    const kept = fix.commits.filter((commit) => present.includes(commit));
    return fix.status === 'made' ? { ...fix, commits: [...new Set([...kept, tip])] } : fix;
  });
  return { ...work, base, tip, fixes, reworksLeft: 0, check: null };
}

/** Moving a branch that someone has checked out would leave their index stale. */
async function isSafeToMove(
  { project: { repo } }: FixContext,
  branch: string,
  tip: string,
): Promise<boolean> {
  const [at, worktrees] = await Promise.all([
    resolveCommit(repo.commonDir, branchRef(branch)),
    listWorktrees(repo),
  ]);
  return at === tip && !worktrees.some((worktree) => worktree.branch === branch);
}
