import { rename } from 'node:fs/promises';
import type { Repository } from '../../git/repository.ts';
import { hasCode, WtxError } from '../../system/errors.ts';
import { listDirectory, unlessMissing } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { removeTree } from '../../system/folders.ts';
import { lockPath } from '../storage/data-paths.ts';
import { trashPath, type Entry } from './trash-entry.ts';
import { unpin } from './pin-objects.ts';

const DISCARDED = 'discarded-';

/**
 * Deletes an entry for good. One rename takes it out of the trash, so that half an entry is never offered. Another
 * user's files stay behind, for `sweepDiscarded` to name.
 */
export async function discardEntry(repo: Repository, { id }: Entry): Promise<void> {
  await unlessMissing(rename(trashPath(repo, id), trashPath(repo, DISCARDED + id)));
  await erase(repo, id);
}

/** Finishes for a `discardEntry` that was killed. It returns one error for each entry of which something remains. */
export async function sweepDiscarded(repo: Repository): Promise<WtxError[]> {
  const remains: WtxError[] = [];
  for (const name of await listDirectory(trashPath(repo))) {
    const error = name.startsWith(DISCARDED) ? await erase(repo, name.slice(DISCARDED.length)) : null;
    if (error !== null) remains.push(error);
  }
  return remains;
}

function erase(repo: Repository, id: string): Promise<WtxError | null> {
  return withLock(lockPath(repo, DISCARDED + id), async () => {
    await unpin(repo, id);
    return removeOwnPart(trashPath(repo, DISCARDED + id));
  });
}

/** Deletes what this user may. The error says what remains. */
export async function removeOwnPart(path: string): Promise<WtxError | null> {
  try {
    await removeTree(path);
    return null;
  } catch (error) {
    if (error instanceof WtxError && hasCode(error, 'undeletable')) return error;
    throw error;
  }
}
