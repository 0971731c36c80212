// Tab completion loads this file, so it stays free of zod.
import { gitDirOf } from '../../git/git-dir.ts';
import type { RepositoryNames } from '../../git/names/repository-names.ts';
import { unlessUnreadable } from '../../system/lenient-reads.ts';
import { listCheckpointIds } from '../checkpoints/index.ts';
import { peekRecentOperations } from '../operations/index.ts';
import { shortHistoryId } from '../storage/index.ts';

const MOST_OFFERED = 30;

/** The short IDs of the latest operations and checkpoints, newest first and unchecked. */
export function peekRecentHistory({
  commonDir,
  worktrees,
}: RepositoryNames): { id: string; description: string }[] {
  if (commonDir === null) return [];
  const checkpoints = worktrees.flatMap(({ path, branch }) =>
    (unlessUnreadable(() => listCheckpointIds(gitDirOf(path))) ?? []).map((id) => ({
      id,
      description: `checkpoint: ${branch}`,
    })),
  );
  return [...peekRecentOperations({ commonDir }, MOST_OFFERED), ...checkpoints]
    .sort((a, b) => (a.id < b.id ? 1 : -1))
    .slice(0, MOST_OFFERED)
    .map(({ id, description }) => ({ id: shortHistoryId(id), description }));
}
