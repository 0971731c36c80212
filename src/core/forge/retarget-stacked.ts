import type { Forge } from '../contracts/index.ts';

/** Call this before deleting a branch, or the forge closes the pull requests stacked on it. Returns their numbers. */
export async function retargetStackedPullRequests(
  { requests }: Forge,
  branch: string,
  base: string,
): Promise<number[]> {
  const stacked = (await requests.list({ base: branch })).map(({ number }) => number);
  for (const number of stacked) await requests.update(number, { base });
  return stacked;
}
