import { branchRef, resolveCommit } from '../../git/refs.ts';
import { fetchRefs } from '../../git/transfer.ts';
import { failed } from '../../system/errors.ts';
import { sleep } from '../../system/interruption.ts';
import { withLock } from '../../system/lock.ts';
import { lockPath } from '../storage/data-paths.ts';
import type { Project } from '../project/project.ts';
import type { Forge } from '../contracts/forge.ts';
import { pullRequestRef, pruneEndedPullRequestRefs } from './pull-request-refs.ts';
import type { PullRequest } from '../contracts/forge-pull-requests.ts';
import { pullRequestLabel } from './detect.ts';

const TRIES = 3;
const PAUSE_MS = 500;

/**
 * Fetches a request's head, and if asked its base, to their private refs. Returns the request whose `head` is the
 * commit that arrived: it is read again if the forge's API and its ref disagree, as they do just after a push.
 */
export async function fetchPullRequestHead(
  project: Project,
  forge: Forge,
  request: PullRequest,
  { withBase = false } = {},
): Promise<PullRequest> {
  const label = pullRequestLabel(forge.site, request.number);
  let current = request;
  for (let tries = 1; tries <= TRIES; tries += 1) {
    const arrived = await fetchOnce(project, forge, current, withBase);
    if (arrived === current.head) {
      await pruneEndedPullRequestRefs(project.repo, forge, request.number);
      return current;
    }
    await sleep(PAUSE_MS * (tries - 1));
    current = await forge.requests.get(request.number);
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
  const refspecs = [
    `+${headRef}:${pullRequestRef(number, 'head')}`,
    ...(withBase ? [`+${branchRef(base)}:${pullRequestRef(number, 'base')}`] : []),
  ];
  return withLock(lockPath(repo, `fetch request ${number}`), async () => {
    await ui.track(`Fetch ${pullRequestLabel(site, number)}`, (onProgress) =>
      fetchRefs(repo.mainPath, site.remote, refspecs, { onProgress, skipSubmodules: true }),
    );
    return resolveCommit(repo.commonDir, pullRequestRef(number, 'head'));
  });
}
