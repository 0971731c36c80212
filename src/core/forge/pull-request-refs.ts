import { listRefs } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { deleteRefs } from '../../git/write-refs.ts';
import { isInterruption } from '../../system/errors.ts';
import type { Forge } from '../contracts/forge.ts';
import { withShortForgeTimeout } from './branch-pull-requests.ts';

/** Outside `refs/heads`, so that a fork's `main` can never overwrite the user's. */
const ROOT = 'refs/wtx/requests';
/** Below this, pruning is not worth a call to the forge. */
const PRUNE_FROM = 10;

export function pullRequestRef(number: number, end: 'head' | 'base'): string {
  return `${ROOT}/${number}/${end}`;
}

/** The numbers of the requests that have private refs here. */
export async function listFetchedPullRequests(repo: Repository): Promise<number[]> {
  const refs = await listRefs(repo.commonDir, `${ROOT}/*/head`);
  return refs.map(({ name }) => Number(name.split('/').at(-2))).filter(Number.isInteger);
}

/** Lets git collect the commits of requests that are merged or closed. If it fails, the next fetch tries again. */
export async function pruneEndedPullRequestRefs(
  repo: Repository,
  forge: Forge,
  inUse: number,
): Promise<void> {
  const others = (await listFetchedPullRequests(repo)).filter((number) => number !== inUse);
  if (others.length < PRUNE_FROM) return;
  try {
    const statuses = await withShortForgeTimeout(() => forge.requests.statuses(others));
    const ended = [...statuses.values()].filter(({ state }) => state !== 'open');
    await deleteRefs(
      repo.commonDir,
      ended.flatMap(({ number }) => [pullRequestRef(number, 'head'), pullRequestRef(number, 'base')]),
    );
  } catch (error) {
    if (isInterruption(error)) throw error;
  }
}
