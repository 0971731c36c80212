import type { PullRequest } from '../../../core/contracts/index.ts';

/** How far back to look. A popular repository has thousands of pull requests from forks' branches called `main`. */
export const MOST_PULL_REQUESTS_PER_BRANCH = 300;

/** Given newest first: the open one, else the latest. One from a fork only shares the branch's name. */
export function pickBranchPullRequest<T extends Pick<PullRequest, 'state' | 'fromFork'>>(
  requests: readonly T[],
): T | null {
  const ours = requests.filter(({ fromFork }) => !fromFork);
  return ours.find(({ state }) => state === 'open') ?? ours[0] ?? null;
}

/** The URL in the protocol that the user already reaches this forge by. */
export function forkCloneUrl(remoteUrl: string, urls: { https: string; ssh: string }): string {
  return /^https?:/i.test(remoteUrl) ? urls.https : urls.ssh;
}
