import { repositoryDirectory } from '../../git/main-checkout.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { selfCommand } from '../../system/installation.ts';
import { startInBackground } from '../../system/process.ts';
import { durationMs } from '../settings/schema/values.ts';
import type { Project } from '../project/project.ts';
import { discardTrashEntry, sweepDiscardedEntries } from './discard.ts';
import {
  listTrashEntries,
  trashEntryName,
  trashEntryPath,
  readTrashEntry,
  trashEntrySubject,
  withTrashLock,
  type TrashEntry,
} from './trash-entry.ts';
import { shrinkTrashEntry } from './shrink.ts';

/** The slow part of a removal, left to a wtx that nobody waits for. If that is killed, the next one catches up. */
export function tidyTrashInBackground({ repo, dryRun }: Project): void {
  const [node, wtx] = selfCommand;
  if (!dryRun) startInBackground(node, [wtx, '__tidy'], { cwd: repositoryDirectory(repo) });
}

/** Deletes the entries that have expired, and shrinks the others. */
export async function tidyTrash(project: Project): Promise<void> {
  const { repo, ui, dryRun } = project;
  if (dryRun) return;
  for (const entry of await listTrashEntries(project)) {
    const isWanted = isExpired(project, entry) || !(await exists(trashEntryPath(repo, entry, 'shrunk')));
    // Taking the lock makes folders, which must not happen in a repository that was deleted meanwhile.
    if (!isWanted || !(await exists(trashEntryPath(repo, entry, 'entry.json')))) continue;
    try {
      await withTrashLock(project, trashEntrySubject(entry), () => tidyEntry(project, entry.id), {
        waitMs: 0,
      });
    } catch (error) {
      if (!hasCode(error, 'busy')) ui.warn(`${trashEntryName(entry)} was left as it is: ${messageOf(error)}`);
    }
  }
  await sweepDiscardedEntries(repo);
}

export function trashEntryExpiry({ settings }: Project, entry: TrashEntry): Date {
  return new Date(Date.parse(entry.removedAt) + durationMs(settings.trash.keep));
}

/** An entry on its way in or out shares its worktree with the outside, and is not the trash's to change. */
export function isFullyInTrash({ phase }: TrashEntry): boolean {
  return phase === 'removed' || phase === 'settled';
}

async function tidyEntry(project: Project, id: string): Promise<void> {
  const entry = await readTrashEntry(project.repo, id);
  if (entry === null || !isFullyInTrash(entry)) return;
  await (isExpired(project, entry)
    ? discardTrashEntry(project.repo, entry)
    : shrinkTrashEntry(project.repo, entry));
}

function isExpired(project: Project, entry: TrashEntry): boolean {
  return trashEntryExpiry(project, entry).getTime() <= Date.now();
}
