import type { ChangeRequest } from '../../../core/contracts/forge-pull-requests.ts';

/** How far back to look. A popular repository has thousands of requests from forks' branches called `main`. */
export const REQUESTS_OF_A_NAME = 300;

/** Which of a branch's requests, given newest first, is "its" request. A fork's branch only shares the name. */
export function requestOfBranch<T extends Pick<ChangeRequest, 'state' | 'fromFork'>>(
  requests: readonly T[],
): T | null {
  const ours = requests.filter(({ fromFork }) => !fromFork);
  return ours.find(({ state }) => state === 'open') ?? ours[0] ?? null;
}

/** The way that the user already reaches this forge. */
export function cloneUrl(remoteUrl: string, urls: { https: string; ssh: string }): string {
  return /^https?:/i.test(remoteUrl) ? urls.https : urls.ssh;
}
