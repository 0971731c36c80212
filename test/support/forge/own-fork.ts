import type { Folder } from '../sandbox.ts';

/** The test servers' one fork, which a test may also make the user's own. */
export const FORK_OWNER = 'test-contributor';
export const FORK_PATH = `${FORK_OWNER}/app`;

/** Leaves the remotes as `git clone <fork>` and `git remote add upstream` would. */
export function useForkAsOrigin(repo: Folder, fork: Folder, webUrl: string) {
  repo.git('remote', 'rename', 'origin', 'upstream');
  repo.git('remote', 'add', '--fetch', 'origin', `${webUrl}.git`);
  repo.git('branch', '--set-upstream-to', 'origin/main');
  return fork;
}
