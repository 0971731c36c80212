import { join } from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { fileNameFor } from '../../system/digest.ts';

/** A path in the repository's stored data, which outlives any one worktree. */
export function dataPath(repo: Pick<Repository, 'commonDir'>, ...parts: string[]): string {
  return join(repo.commonDir, 'wtx', ...parts);
}

/** Everything known about one branch is in one folder, so that it leaves and comes back with the branch. */
export function branchDataPath(
  repo: Pick<Repository, 'commonDir'>,
  branch: string,
  ...parts: string[]
): string {
  return dataPath(repo, 'branches', fileNameFor(branch), ...parts);
}

/** The saved state of a command's unfinished run. */
export function runPath(repo: Pick<Repository, 'commonDir'>, command: string, subject: string): string {
  return dataPath(repo, 'runs', `${command}-${fileNameFor(subject)}.json`);
}
