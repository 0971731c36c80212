import { rename } from 'node:fs/promises';
import type { Repository } from '../../../git/repository.ts';
import { listDirectory, unlessMissing } from '../../../system/files.ts';
import { withLock } from '../../../system/lock.ts';
import { removeTree } from '../../../system/trees.ts';
import { lockPath } from '../../data-paths.ts';
import { trashPath, type Entry } from './entry.ts';
import { unpin } from './pins.ts';

const DISCARDED = 'discarded-';

/** Deletes an entry for good. One rename takes it out of the trash, so that half an entry is never offered. */
export async function discardEntry(repo: Repository, { id }: Entry): Promise<void> {
  await unlessMissing(rename(trashPath(repo, id), trashPath(repo, DISCARDED + id)));
  await erase(repo, id);
}

/** Finishes for a `discardEntry` that was killed. */
export async function sweepDiscarded(repo: Repository): Promise<void> {
  for (const name of await listDirectory(trashPath(repo))) {
    if (name.startsWith(DISCARDED)) await erase(repo, name.slice(DISCARDED.length));
  }
}

function erase(repo: Repository, id: string): Promise<void> {
  return withLock(lockPath(repo, DISCARDED + id), async () => {
    await unpin(repo, id);
    await removeTree(trashPath(repo, DISCARDED + id));
  });
}
