import { repositoryDirectory } from '../../git/main-checkout.ts';
import { branchRef, listRefs, remoteRef } from '../../git/refs.ts';
import { readRemoteTips, type RemoteTips } from '../../git/remote-tips.ts';
import { fetchRefs, gitReported } from '../../git/transfer.ts';
import { setSymbolicRef } from '../../git/write-refs.ts';
import { hasCode, WtxError } from '../../system/errors.ts';
import { retry } from '../../system/retry.ts';
import { withRepositoryLock } from '../operations/index.ts';
import type { Project } from '../project/index.ts';
import { durationMs } from '../settings/index.ts';

/**
 * Brings a remote's default branch and `branches` up to date, in one round trip when nothing has moved.
 * Returns which of them the remote has, or null, with a warning, if it could not be asked.
 */
export async function refreshFromRemote(
  project: Project,
  remote: string,
  branches: readonly string[],
): Promise<ReadonlySet<string> | null> {
  const { repo, settings, ui } = project;
  const limit = { timeoutMs: durationMs(settings.worktree.fetch_timeout) };
  let advertised: RemoteTips | undefined;
  try {
    await ui.track(`Fetch from ${remote}`, async () => {
      const tips = (advertised = await readRemoteTips(repositoryDirectory(repo), remote, branches, limit));
      const lock = { kind: 'fetch', subject: remote } as const;
      await withRepositoryLock(repo, lock, () => fetchMovedTips(project, remote, tips, limit));
    });
  } catch (error) {
    if (!(error instanceof WtxError) || !hasCode(error, 'transfer_failed')) throw error;
    const message = `Could not fetch from ${remote}, so what was fetched before is used`;
    ui.warn(`${message}: ${error.details[0] ?? error.message}`, 'To skip the attempt, add --no-fetch');
  }
  return advertised ? new Set(advertised.tips.keys()) : null;
}

async function fetchMovedTips(
  project: Project,
  remote: string,
  { defaultBranch, tips }: RemoteTips,
  limit: { timeoutMs: number },
): Promise<void> {
  const cwd = repositoryDirectory(project.repo);
  const head = remoteRef(remote, 'HEAD');
  const refs = await listRefs(cwd, head, ...[...tips.keys()].map((branch) => remoteRef(remote, branch)));
  const known = new Map(refs.map(({ name, commit }) => [name, commit]));
  const refspecs = [...tips]
    .filter(([branch, tip]) => known.get(remoteRef(remote, branch)) !== tip)
    // Spelled out, since a bare or single-branch clone has no refspec that covers them.
    .map(([branch]) => `+${branchRef(branch)}:${remoteRef(remote, branch)}`);
  // A fetch fails if it meets another one, or a worktree at the instant git is adding it.
  const isRace = (error: unknown): boolean => gitReported(error, /lock|worktrees\//);
  if (refspecs.length > 0) await retry(() => fetchRefs(cwd, remote, refspecs, limit), isRace, [0]);

  if (defaultBranch === null || !tips.has(defaultBranch)) return;
  const former = refs.find(({ name }) => name === head)?.target;
  if (former === remoteRef(remote, defaultBranch)) return;
  await setSymbolicRef(cwd, head, remoteRef(remote, defaultBranch));
  if (former) project.ui.note(`The default branch of ${remote} is now ${defaultBranch}.`);
}
