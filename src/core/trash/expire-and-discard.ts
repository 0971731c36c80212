import { rename } from 'node:fs/promises';
import { repositoryDirectory } from '../../git/main-checkout.ts';
import { listRefs } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { deleteRefs } from '../../git/write-refs.ts';
import { hasCode, messageOf, WtxError } from '../../system/errors.ts';
import { exists, listDirectory, unlessMissing } from '../../system/files.ts';
import { removeFolder } from '../../system/folders.ts';
import { selfCommand } from '../../system/installation.ts';
import { listFolderOrEmpty } from '../../system/lenient-reads.ts';
import { startInBackground } from '../../system/process.ts';
import { releaseCheckpointsIn, releaseOrphanedCheckpoints } from '../checkpoints/index.ts';
import { withRepositoryLock } from '../operations/index.ts';
import type { Project } from '../project/index.ts';
import { durationMs } from '../settings/index.ts';
import { shrinkTrashEntry } from './shrink.ts';
import {
  isFullyInTrash,
  listTrashEntries,
  readTrashEntry,
  trashEntryName,
  trashEntrySubject,
  trashLock,
  trashPath,
  type TrashEntry,
} from './trash-entry.ts';

const DISCARDED_PREFIX = 'discarded-';
const SHORTEST_ORPHAN_AGE_MS = 3_600_000;

/** The slow part of a removal, left to a wtx that nobody waits for. If that is killed, the next one catches up. */
export function tidyTrashInBackground({ repo, dryRun }: Project): void {
  const [node, wtx] = selfCommand;
  if (!dryRun) startInBackground(node, [wtx, '__tidy'], { cwd: repositoryDirectory(repo) });
}

/** Deletes the entries that have expired, and shrinks the others. It skips an entry that another wtx works on. */
export async function tidyTrash(project: Project): Promise<void> {
  const { repo, ui, dryRun } = project;
  if (dryRun) return;
  for (const found of await listTrashEntries(project)) {
    const isExpired = trashEntryExpiry(project, found).getTime() <= Date.now();
    if (!isExpired && (await exists(trashPath(repo, found.id, 'shrunk')))) continue;
    // Taking the lock makes folders, which must not happen in a repository that was deleted meanwhile.
    if (!(await exists(trashPath(repo, found.id, 'entry.json')))) continue;
    const change = isExpired ? discardTrashEntry : shrinkTrashEntry;
    await changeIfFullyInTrash(repo, found, change, { waitMs: 0 }).catch((error: unknown) => {
      if (!hasCode(error, 'busy')) ui.warn(`${trashEntryName(found)} was left as it is: ${messageOf(error)}`);
    });
  }
  await sweepDiscardedEntries(repo);
  await expireOrphanedCheckpoints(project);
}

/** A worktree that git itself removed leaves the refs of its checkpoints. They last as long as a trash entry would. */
function expireOrphanedCheckpoints({ repo, settings }: Project): Promise<void> {
  // A checkpoint's refs are written just before its file, so a new one must not be taken for an orphan.
  const age = Math.max(durationMs(settings.trash.keep), SHORTEST_ORPHAN_AGE_MS);
  return releaseOrphanedCheckpoints(repo, new Date(Math.max(0, Date.now() - age)), () =>
    listFolderOrEmpty(trashPath(repo)).map((name) => trashPath(repo, name, 'admin')),
  );
}

export function trashEntryExpiry({ settings }: Project, entry: TrashEntry): Date {
  return new Date(Date.parse(entry.removedAt) + durationMs(settings.trash.keep));
}

/** Reads the entry again under its lock, since an `undo` may have begun since it was listed. */
export function changeIfFullyInTrash(
  repo: Repository,
  found: TrashEntry,
  change: (repo: Repository, entry: TrashEntry) => Promise<void>,
  options?: { waitMs: number },
): Promise<void> {
  return withRepositoryLock(repo, { ...trashLock(trashEntrySubject(found)), ...options }, async () => {
    const entry = await readTrashEntry(repo, found.id);
    if (entry !== null && isFullyInTrash(entry)) await change(repo, entry);
  });
}

/**
 * Deletes an entry for good. One rename takes it out of the trash, so that half an entry is never offered. Another
 * user's files stay behind, for `sweepDiscardedEntries` to name.
 */
export async function discardTrashEntry(repo: Repository, { id }: TrashEntry): Promise<void> {
  await unlessMissing(rename(trashPath(repo, id), trashPath(repo, DISCARDED_PREFIX + id)));
  await eraseDiscarded(repo, id);
}

/** Completes each `discardTrashEntry` that was killed. It returns one error for each entry of which something remains. */
export async function sweepDiscardedEntries(repo: Repository): Promise<WtxError[]> {
  const remains: WtxError[] = [];
  for (const name of await listDirectory(trashPath(repo))) {
    if (!name.startsWith(DISCARDED_PREFIX)) continue;
    const error = await eraseDiscarded(repo, name.slice(DISCARDED_PREFIX.length));
    if (error !== null) remains.push(error);
  }
  return remains;
}

/** Deletes the entry's refs, and the files that this user may delete. The error says which files remain. */
function eraseDiscarded(repo: Repository, id: string): Promise<WtxError | null> {
  return withRepositoryLock(repo, { kind: 'discard', subject: id }, async () => {
    const pins = (await listRefs(repo.commonDir, `refs/wtx/trash/${id}`)).map(({ name }) => name);
    await deleteRefs(repo.commonDir, pins);
    await releaseCheckpointsIn(repo, trashPath(repo, DISCARDED_PREFIX + id, 'admin'));
    try {
      await removeFolder(trashPath(repo, DISCARDED_PREFIX + id));
      return null;
    } catch (error) {
      if (error instanceof WtxError && hasCode(error, 'undeletable')) return error;
      throw error;
    }
  });
}
