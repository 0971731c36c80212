import { join } from 'node:path';
import { exists } from '../system/files.ts';
import { repositoryDirectory } from './main-checkout.ts';
import { branchRef, mergeBase } from './refs.ts';
import type { Upstream } from './remotes.ts';
import type { Repository } from './repository.ts';
import { transfer } from './transfer.ts';

/** Most branches fork within the last few commits, and the whole history may be gigabytes. */
const DEEPENINGS = ['--deepen=64', '--deepen=1024', '--unshallow'];

export function isShallow({ commonDir }: Pick<Repository, 'commonDir'>): Promise<boolean> {
  return exists(join(commonDir, 'shallow'));
}

/** Fetches older history of a shallow clone until two commits have a merge base. False if they turn out to have none. */
export async function deepenUntilRelated(
  repo: Repository,
  { remote, branch }: Upstream,
  [first, second]: readonly [string, string],
): Promise<boolean> {
  for (const depth of DEEPENINGS) {
    if (!(await isShallow(repo))) break;
    const flags = ['--no-tags', '--no-write-fetch-head', '--refmap=', depth];
    await transfer(repositoryDirectory(repo), ['fetch', ...flags, '--', remote, branchRef(branch)]);
    if ((await mergeBase(repo.commonDir, first, second)) !== null) return true;
  }
  return false;
}
