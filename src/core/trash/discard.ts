import { rename } from 'node:fs/promises';
import type { Repository } from '../../git/repository.ts';
import { hasCode, WtxError } from '../../system/errors.ts';
import { listDirectory, unlessMissing } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { removeFolder } from '../../system/folders.ts';
import { lockPath } from '../storage/data-paths.ts';
import { trashPath, type TrashEntry } from './trash-entry.ts';
import { unpinTrashedObjects } from './pin-objects.ts';

const DISCARDED_PREFIX = 'discarded-';

/**
 * Deletes an entry for good. One rename takes it out of the trash, so that half an entry is never offered. Another
 * user's files stay behind, for `sweepDiscardedEntries` to name.
 */
export async function discardTrashEntry(repo: Repository, { id }: TrashEntry): Promise<void> {
  await unlessMissing(rename(trashPath(repo, id), trashPath(repo, DISCARDED_PREFIX + id)));
  await eraseDiscarded(repo, id);
}

/** Finishes for a `discardTrashEntry` that was killed. It returns one error for each entry of which something remains. */
export async function sweepDiscardedEntries(repo: Repository): Promise<WtxError[]> {
  const remains: WtxError[] = [];
  for (const name of await listDirectory(trashPath(repo))) {
    const error = name.startsWith(DISCARDED_PREFIX)
      ? await eraseDiscarded(repo, name.slice(DISCARDED_PREFIX.length))
      : null;
    if (error !== null) remains.push(error);
  }
  return remains;
}

function eraseDiscarded(repo: Repository, id: string): Promise<WtxError | null> {
  return withLock(lockPath(repo, DISCARDED_PREFIX + id), async () => {
    await unpinTrashedObjects(repo, id);
    return removeWhatIsPermitted(trashPath(repo, DISCARDED_PREFIX + id));
  });
}

/** Deletes what this user may. The error says what remains. */
export async function removeWhatIsPermitted(path: string): Promise<WtxError | null> {
  try {
    await removeFolder(path);
    return null;
  } catch (error) {
    if (error instanceof WtxError && hasCode(error, 'undeletable')) return error;
    throw error;
  }
}
