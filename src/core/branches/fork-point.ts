import { readReflog } from '../../git/reflog.ts';
import { branchRef, isAncestor, mergeBase, resolveCommit } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { baseRefNames } from './base-branch.ts';

/**
 * Where work that wtx did not start left its base. It is measured from the branch's first known commit: measured
 * from the tip, a branch that is already merged would seem never to have had work of its own.
 * Empty for a history that shares nothing with the base, all of which is its own work.
 */
export async function findForkPoint(
  repo: Repository,
  { branch, tip, base }: { branch: string | null; tip: string; base: string },
): Promise<string> {
  const cwd = repo.commonDir;
  const bases = baseRefNames(repo, base);
  const first = (branch === null ? undefined : (await readReflog(cwd, branchRef(branch)))[0]?.commit) ?? tip;

  let latest: string | null = null;
  for (const ref of bases) {
    const fork = (await resolveCommit(cwd, ref)) === null ? null : await mergeBase(cwd, ref, first);
    if (fork !== null && (latest === null || (await isAncestor(cwd, latest, fork)))) latest = fork;
  }
  return latest ?? '';
}
