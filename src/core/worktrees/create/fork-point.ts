import { branchRef, isAncestor, mergeBase, remoteRef, resolveCommit } from '../../../git/refs.ts';
import { primaryRemote } from '../../../git/remotes.ts';
import type { Repository } from '../../../git/repository.ts';
import { tryGit } from '../../../git/run.ts';
import { linesOf } from '../../../system/text.ts';

/**
 * Where work that wtx did not start left its base. It is measured from the branch's first known commit: measured
 * from the tip, a branch that is already merged would seem never to have had work of its own.
 * Empty for a history that shares nothing with the base, all of which is its own work.
 */
export async function forkPoint(
  repo: Repository,
  { branch, tip, base }: { branch: string | null; tip: string; base: string },
): Promise<string> {
  const cwd = repo.commonDir;
  const remote = primaryRemote(repo.config)?.name;
  const bases = [branchRef(base), ...(remote === undefined ? [] : [remoteRef(remote, base)])];
  const log =
    branch === null ? null : await tryGit(cwd, ['rev-list', '--walk-reflogs', branchRef(branch), '--']);
  const first = linesOf(log?.stdout ?? '').at(-1) ?? tip;

  let latest: string | null = null;
  for (const ref of bases) {
    const fork = (await resolveCommit(cwd, ref)) === null ? null : await mergeBase(cwd, ref, first);
    if (fork !== null && (latest === null || (await isAncestor(cwd, latest, fork)))) latest = fork;
  }
  return latest ?? '';
}
