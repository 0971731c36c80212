import { directoryOf } from '../../git/main-checkout.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { selfCommand } from '../../system/installation.ts';
import { startInBackground } from '../../system/process.ts';
import { milliseconds } from '../settings/schema/values.ts';
import type { Project } from '../project/project.ts';
import { discardEntry, sweepDiscarded } from './discard.ts';
import {
  listEntries,
  nameOf,
  partOf,
  readEntry,
  subjectOf,
  withTrashLock,
  type Entry,
} from './trash-entry.ts';
import { shrink } from './shrink.ts';

/** The slow part of a removal, left to a wtx that nobody waits for. If that is killed, the next one catches up. */
export function tidyInBackground({ repo, dryRun }: Project): void {
  const [node, wtx] = selfCommand;
  if (!dryRun) startInBackground(node, [wtx, '__tidy'], { cwd: directoryOf(repo) });
}

/** Deletes the entries that have expired, and shrinks the others. */
export async function tidyTrash(project: Project): Promise<void> {
  const { repo, ui, dryRun } = project;
  if (dryRun) return;
  for (const entry of await listEntries(project)) {
    const isWanted = isExpired(project, entry) || !(await exists(partOf(repo, entry, 'shrunk')));
    // Taking the lock makes folders, which must not happen in a repository that was deleted meanwhile.
    if (!isWanted || !(await exists(partOf(repo, entry, 'entry.json')))) continue;
    try {
      await withTrashLock(project, subjectOf(entry), () => tidyEntry(project, entry.id), { waitMs: 0 });
    } catch (error) {
      if (!hasCode(error, 'busy')) ui.warn(`${nameOf(entry)} was left as it is: ${messageOf(error)}`);
    }
  }
  await sweepDiscarded(repo);
}

export function expiryOf({ settings }: Project, entry: Entry): Date {
  return new Date(Date.parse(entry.removedAt) + milliseconds(settings.trash.keep));
}

/** An entry on its way in or out shares its worktree with the outside, and is not the trash's to change. */
export function isAtRest({ phase }: Entry): boolean {
  return phase === 'removed' || phase === 'settled';
}

async function tidyEntry(project: Project, id: string): Promise<void> {
  const entry = await readEntry(project.repo, id);
  if (entry === null || !isAtRest(entry)) return;
  await (isExpired(project, entry) ? discardEntry(project.repo, entry) : shrink(project.repo, entry));
}

function isExpired(project: Project, entry: Entry): boolean {
  return expiryOf(project, entry).getTime() <= Date.now();
}
