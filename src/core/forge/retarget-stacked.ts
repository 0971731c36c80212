import type { Forge, PullRequest } from '../contracts/index.ts';

/** Nothing can be stacked on a fork's branch. Pull requests into the project's branch of that name are other people's. */
export async function listStackedPullRequests(
  { site, requests }: Forge,
  branch: string,
): Promise<PullRequest[]> {
  return site.forkOf?.(branch) ? [] : requests.list({ base: branch });
}

/** Call this before deleting a branch, or the forge closes the pull requests stacked on it. Returns their numbers. */
export async function retargetStackedPullRequests(
  forge: Forge,
  branch: string,
  base: string,
): Promise<number[]> {
  const stacked = (await listStackedPullRequests(forge, branch)).map(({ number }) => number);
  for (const number of stacked) await forge.requests.update(number, { base });
  return stacked;
}
