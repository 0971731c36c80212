import { branchRef, resolveCommit } from '../../git/refs.ts';
import { fetchRefs } from '../../git/transfer.ts';
import { failed } from '../../system/errors.ts';
import { withLock } from '../../system/lock.ts';
import { poll } from '../../system/retry.ts';
import { lockPath } from '../storage/data-paths.ts';
import type { Project } from '../project/project.ts';
import type { Forge } from '../contracts/forge.ts';
import { pruneEndedPullRequestRefs, pullRequestRef } from './pull-request-refs.ts';
import type { PullRequest } from '../contracts/forge-pull-requests.ts';
import { pullRequestLabel } from './detect.ts';

const PAUSES_MS = [0, 500];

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
  const { current, hasArrived } = await poll<{ current: PullRequest; hasArrived: boolean }>(
    async (previous) => {
      const latest = previous ? await forge.requests.get(request.number) : request;
      return {
        current: latest,
        hasArrived: (await fetchOnce(project, forge, latest, withBase)) === latest.head,
      };
    },
    (fetched) => fetched.hasArrived,
    PAUSES_MS,
  );
  if (hasArrived) {
    await pruneEndedPullRequestRefs(project.repo, forge, request.number);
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
