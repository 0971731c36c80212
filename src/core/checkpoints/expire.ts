// Bounds a worktree's checkpoints, and releases the objects of those that are gone. `git gc` then frees the space.
import { rm } from 'node:fs/promises';
import { gitDirOf } from '../../git/git-dir.ts';
import { listRefs } from '../../git/refs.ts';
import { deleteRefs } from '../../git/write-refs.ts';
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

/** Deletes the refs of these checkpoints. */
export async function releaseCheckpoints(cwd: string, ids: readonly string[]): Promise<void> {
  if (ids.length === 0) return;
  const refs = (await listRefs(cwd, ...ids.map(checkpointRefs))).map(({ name }) => name);
  await deleteRefs(cwd, refs);
}
