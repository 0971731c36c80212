import { repositoryDirectory } from '../../git/main-checkout.ts';
import { branchRef, listRefs, remoteRef } from '../../git/refs.ts';
import { readRemoteTips, type RemoteTips } from '../../git/remote-tips.ts';
import { fetchRefs, gitReported } from '../../git/transfer.ts';
import { setSymbolicRef } from '../../git/write-refs.ts';
import { hasCode, WtxError } from '../../system/errors.ts';
import { withLock } from '../../system/lock.ts';
import { retry } from '../../system/retry.ts';
import { durationMs } from '../settings/schema/values.ts';
import { lockPath } from '../storage/data-paths.ts';
import type { Project } from '../project/project.ts';

/**
 * Brings a remote's default branch and `branches` up to date, in one round trip when nothing has moved.
 * Returns which of them the remote has, or null, with a warning, if it could not be asked.
 */
export async function refreshFromRemote(
  project: Project,
  remote: string,
  branches: readonly string[],
): Promise<ReadonlySet<string> | null> {
  let advertised: RemoteTips | undefined;
  try {
    await project.ui.track(`Fetch from ${remote}`, async () => {
      const news = (advertised = await readRemoteTips(
        repositoryDirectory(project.repo),
        remote,
        branches,
        fetchTimeout(project),
      ));
      await withLock(lockPath(project.repo, `fetch ${remote}`), () => fetchMovedTips(project, remote, news));
    });
  } catch (error) {
    if (!(error instanceof WtxError) || !hasCode(error, 'transfer_failed')) throw error;
    project.ui.warn(
      `Could not fetch from ${remote}, so what was fetched before is used: ${error.details[0] ?? error.message}`,
      'To skip the attempt, add --no-fetch',
    );
  }
  return advertised ? new Set(advertised.tips.keys()) : null;
}

async function fetchMovedTips(
  project: Project,
  remote: string,
  { defaultBranch, tips }: RemoteTips,
): Promise<void> {
  const cwd = repositoryDirectory(project.repo);
  const head = remoteRef(remote, 'HEAD');
  const refs = await listRefs(cwd, head, ...[...tips.keys()].map((branch) => remoteRef(remote, branch)));
  const refspecs = [...tips]
    .filter(
      ([branch, tip]) =>
        !refs.some(({ name, commit }) => name === remoteRef(remote, branch) && commit === tip),
    )
    // Spelled out, since a bare or single-branch clone has no refspec that covers them.
    .map(([branch]) => `+${branchRef(branch)}:${remoteRef(remote, branch)}`);
  if (refspecs.length > 0) await fetchRetryingRace(project, remote, refspecs);

  if (defaultBranch === null || !tips.has(defaultBranch)) return;
  const known = refs.find(({ name }) => name === head)?.target;
  if (known === remoteRef(remote, defaultBranch)) return;
  await setSymbolicRef(cwd, head, remoteRef(remote, defaultBranch));
  if (known) project.ui.note(`The default branch of ${remote} is now ${defaultBranch}.`);
}

/** A fetch fails if it meets another one, or a worktree at the instant git is adding it. */
async function fetchRetryingRace(
  project: Project,
  remote: string,
  refspecs: readonly string[],
): Promise<void> {
  const fetch = (): Promise<void> =>
    fetchRefs(repositoryDirectory(project.repo), remote, refspecs, fetchTimeout(project));
  await retry(fetch, (error) => gitReported(error, /lock|worktrees\//), [0]);
}

function fetchTimeout({ settings }: Project): { timeoutMs: number } {
  return { timeoutMs: durationMs(settings.worktree.fetch_timeout) };
}
