import { branchRef, listRefs, resolveCommit } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { fetchRefs } from '../../git/transfer.ts';
import { deleteRefs } from '../../git/write-refs.ts';
import { failed, isInterruption } from '../../system/errors.ts';
import { poll } from '../../system/retry.ts';
import type { Forge, PullRequest } from '../contracts/index.ts';
import { withRepositoryLock } from '../operations/index.ts';
import type { Project } from '../project/index.ts';
import { withShortForgeTimeout } from './branch-pull-requests.ts';
import { pullRequestLabel } from './detect.ts';
import { waitForPushedHead } from './head-lag.ts';

/** Outside `refs/heads`, so that a fork's `main` can never overwrite the user's. */
const ROOT = 'refs/wtx/requests';
/** Below this, pruning is not worth a call to the forge. */
const PRUNE_FROM = 10;
const ENDS = ['head', 'base'] as const;
/** Gitea moves a pull request's ref from a queue, some seconds after a push when it is busy. */
const REFETCH_PAUSES_MS = [0, 500, 1500, 4000];

export function pullRequestRef(number: number, end: 'head' | 'base'): string {
  return `${ROOT}/${number}/${end}`;
}

/** The numbers of the pull requests that have private refs here. */
export async function listFetchedPullRequests(repo: Repository): Promise<number[]> {
  const refs = await listRefs(repo.commonDir, `${ROOT}/*/head`);
  return refs.map(({ name }) => Number(name.split('/').at(-2))).filter(Number.isInteger);
}

/** Lets git collect the commits of pull requests that are merged or closed. If it fails, the next fetch tries again. */
async function pruneEndedRefs(repo: Repository, forge: Forge, inUse: number): Promise<void> {
  const others = (await listFetchedPullRequests(repo)).filter((number) => number !== inUse);
  if (others.length < PRUNE_FROM) return;
  try {
    const statuses = await withShortForgeTimeout(() => forge.requests.statuses(others));
    const ended = [...statuses.values()].filter(({ state }) => state !== 'open');
    const refs = ended.flatMap(({ number }) => ENDS.map((end) => pullRequestRef(number, end)));
    await deleteRefs(repo.commonDir, refs);
  } catch (error) {
    if (isInterruption(error)) throw error;
  }
}

/**
 * Fetches a pull request's head, and if asked its base, to their private refs. Just after a push the forge's API and
 * its ref may disagree, so the pull request is read again until its `head` is the commit that arrived.
 */
export async function fetchPullRequestHead(
  project: Project,
  forge: Forge,
  request: PullRequest,
  { withBase = false } = {},
): Promise<PullRequest> {
  const label = pullRequestLabel(forge.site, request.number);
  let current = await waitForPushedHead(project, forge, request);
  const hasArrived = async (previous?: boolean): Promise<boolean> => {
    if (previous !== undefined) current = await forge.requests.get(request.number);
    return (await fetchOnce(project, forge, current, withBase)) === current.head;
  };
  if (await poll(hasArrived, Boolean, REFETCH_PAUSES_MS)) {
    await pruneEndedRefs(project.repo, forge, request.number);
    return current;
  }
  throw failed('head_moved', `${label} keeps changing, or the remote does not have its latest commit yet.`, {
    hint: 'Wait a moment, then run the same command again.',
  });
}

function fetchOnce(
  { repo, ui }: Project,
  { site }: Forge,
  { number, headRef, base }: PullRequest,
  withBase: boolean,
): Promise<string | null> {
  const refspecs = [`+${headRef}:${pullRequestRef(number, 'head')}`];
  if (withBase) refspecs.push(`+${branchRef(base)}:${pullRequestRef(number, 'base')}`);
  return withRepositoryLock(repo, { kind: 'fetch request', subject: number }, async () => {
    await ui.track(`Fetch ${pullRequestLabel(site, number)}`, (onProgress) =>
      fetchRefs(repo.mainPath, site.remote, refspecs, { onProgress, skipSubmodules: true }),
    );
    return resolveCommit(repo.commonDir, pullRequestRef(number, 'head'));
  });
}
