import { join } from 'node:path';
import type { Repository } from '../../git/repository.ts';
import { fileNameFor } from '../../system/digest.ts';

type DataOwner = Pick<Repository, 'commonDir'>;

/** A path in the repository's stored data, which outlives any one worktree. */
export function dataPath(repo: DataOwner, ...parts: string[]): string {
  return join(repo.commonDir, 'wtx', ...parts);
}

/** Everything known about one branch is in one folder, so that it leaves and comes back with the branch. */
export function branchDataPath(repo: DataOwner, branch: string, ...parts: string[]): string {
  return dataPath(repo, 'branches', fileNameFor(branch), ...parts);
}

/** The saved state of a command's unfinished run. */
export function runPath(repo: DataOwner, { command, subject }: { command: string; subject: string }): string {
  return dataPath(repo, 'runs', `${command}-${fileNameFor(subject)}.json`);
}
