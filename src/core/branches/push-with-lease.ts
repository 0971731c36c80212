// Pushing a branch that `wt update` or `wt finish` may have rebased. Nothing else makes wtx replace commits on a remote.
import { isAncestor, remoteRef, resolveCommit } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import {
  gitReported,
  pushAndTrack,
  pushWithLease,
  type ScannedCommit,
  type TransferOptions,
} from '../../git/transfer.ts';
import { setRef } from '../../git/write-refs.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { readUpdateState, writeUpdateState } from './update-state.ts';

interface BranchPush {
  remote: string;
  branch: string;
  source: ScannedCommit;
}

/** The remote's commit that a rebase has replaced, if that rebase has not been pushed yet. */
export async function findLeasedCommit(
  repo: Repository,
  { remote, branch }: Omit<BranchPush, 'source'>,
): Promise<string | null> {
  const state = await unlessDamaged(readUpdateState(repo, branch));
  // A person may have concluded the rebase with git alone.
  const lease = state?.pending?.lease ?? state?.lease;
  return lease?.remote === remote && lease.branch === branch ? lease.commit : null;
}

/** The lease names the commit that the rebase saw, so a later fetch cannot widen it to what others have pushed since. */
export async function pushOwnBranch(
  repo: Repository,
  cwd: string,
  push: BranchPush,
  options?: TransferOptions,
): Promise<void> {
  const leased = await findLeasedCommit(repo, push);
  if (leased === null) return pushAndTrack(cwd, push, options);
  if (!(await replaceLeasedCommit(cwd, push, leased, options))) await pushAndTrack(cwd, push, options);
  const { pending } = await readUpdateState(repo, push.branch);
  await writeUpdateState(repo, push.branch, { lease: null, pending: pending && { ...pending, lease: null } });
}

/** False if there is nothing to replace, or the remote is somewhere else by now. A plain push then works, or says why not. */
async function replaceLeasedCommit(
  cwd: string,
  { remote, branch, source }: BranchPush,
  leased: string,
  options?: TransferOptions,
): Promise<boolean> {
  if ((await resolveCommit(cwd, leased)) === null || (await isAncestor(cwd, leased, source))) return false;
  try {
    await pushWithLease(cwd, { remote, branch, from: leased, to: source }, options);
  } catch (error) {
    if (gitReported(error, /\(stale info\)/)) return false;
    throw error;
  }
  await setRef(cwd, remoteRef(remote, branch), source);
  return true;
}
