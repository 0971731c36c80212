import { join } from 'node:path';

/**
 * A worktree's checkpoints are in its own git directory, so they go wherever git's record of the worktree goes: through
 * a rename, a move, and into the trash and back.
 */
export function checkpointFolder(gitDir: string): string {
  return join(gitDir, 'wtx-checkpoints');
}
