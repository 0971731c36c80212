// Bounds a worktree's checkpoints, and releases the objects of those that are gone. `git gc` then frees the space.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { gitDirOf } from '../../git/git-dir.ts';
import { listRefs } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { deleteRefs } from '../../git/write-refs.ts';
import { listFolderOrEmpty } from '../../system/lenient-reads.ts';
import { newHistoryId } from '../storage/index.ts';
import { checkpointFile, listCheckpointIds, readCheckpoint } from './checkpoint-files.ts';

const REFS = 'refs/wtx/checkpoints';
const MOST_CHECKPOINTS = 200;
const MOST_BYTES = 500 * 1024 * 1024;
/** So many stay whatever their size, or one large turn would push out the checkpoint before it. */
const ALWAYS_KEPT = 10;
/** So many more go once the limit is reached, so that few checkpoints pay for dropping. */
const DROPPED_AHEAD = 20;

export function checkpointRefs(id: string): string {
  return `${REFS}/${id}`;
}

export async function dropOldCheckpoints(worktreePath: string): Promise<void> {
  const gitDir = gitDirOf(worktreePath);
  const ids = listCheckpointIds(gitDir);
  const most = ids.length > MOST_CHECKPOINTS ? MOST_CHECKPOINTS - DROPPED_AHEAD : MOST_CHECKPOINTS;
  let bytes = 0;
  const dropped = ids.filter((id, newer) => {
    bytes += readCheckpoint(gitDir, id)?.bytes ?? 0;
    return newer >= most || (newer >= ALWAYS_KEPT && bytes > MOST_BYTES);
  });
  for (const id of dropped) await rm(checkpointFile(gitDir, id), { force: true });
  await releaseCheckpoints(worktreePath, dropped);
}

async function releaseCheckpoints(cwd: string, ids: readonly string[]): Promise<void> {
  if (ids.length === 0) return;
  const released = new Set(ids);
  const refs = (await listRefs(cwd, REFS))
    .map(({ name }) => name)
    .filter((name) => released.has(idOfRef(name)));
  await deleteRefs(cwd, refs);
}

/** Releases the checkpoints of a worktree whose git directory is about to be deleted. */
export function releaseCheckpointsIn(repo: Pick<Repository, 'commonDir'>, gitDir: string): Promise<void> {
  return releaseCheckpoints(repo.commonDir, listCheckpointIds(gitDir));
}

/**
 * Releases the checkpoints from before `olderThan` that no worktree has any more, as after `git worktree remove`.
 * `listTrashed` gives the git directories in the trash.
 */
export async function releaseOrphanedCheckpoints(
  { commonDir }: Pick<Repository, 'commonDir'>,
  olderThan: Date,
  listTrashed: () => string[],
): Promise<void> {
  const limit = newHistoryId(olderThan.toISOString());
  const ids = (await listRefs(commonDir, REFS)).map(({ name }) => idOfRef(name));
  const orphans = new Set(ids.filter((id) => id < limit));
  const linked = join(commonDir, 'worktrees');
  const listLive = (): string[] => [
    commonDir,
    ...listFolderOrEmpty(linked).map((name) => join(linked, name)),
  ];
  // A git directory may be moving into or out of the trash meanwhile, so the live ones are read on both sides of it.
  for (const list of [listLive, listTrashed, listLive])
    for (const id of list().flatMap(listCheckpointIds)) orphans.delete(id);
  await releaseCheckpoints(commonDir, [...orphans]);
}

function idOfRef(ref: string): string {
  return ref.slice(REFS.length + 1, ref.lastIndexOf('/'));
}
