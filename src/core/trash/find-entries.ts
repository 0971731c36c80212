import type { Project } from '../project/project.ts';
import { mentionsTicket, parseTicketId } from '../contracts/ticket-ids.ts';
import { resolveTypedPath } from '../worktrees/resolve-worktree.ts';
import {
  explainDamagedTrashEntry,
  listTrashEntries,
  listTrashEntryIds,
  trashEntryPath,
  readTrashEntry,
  type TrashEntry,
} from './trash-entry.ts';
import { hasRemovalBegun } from './trash-worktree.ts';

/** What is in the trash, newest first. A target is a whole branch name, ticket ID, path or entry ID. */
export async function findTrashEntries(project: Project, target?: string): Promise<TrashEntry[]> {
  const entries = await listTrashEntries(project);
  const matching = target === undefined ? entries : await entriesMatching(project, entries, target);
  const begun = await Promise.all(matching.map((entry) => hasRemovalBegun(project.repo, entry)));
  return matching.filter((_, position) => begun[position]);
}

/** Throws if the entry that an ID names, or with no target the newest, cannot be read. No older one may stand in for it. */
export async function checkTrashEntryReadable({ repo }: Project, target?: string): Promise<void> {
  const secondOf = (id: string): string => id.slice(0, id.lastIndexOf('-'));
  let newest: string | undefined;
  for (const id of (await listTrashEntryIds(repo)).filter((each) => each === (target ?? each))) {
    // IDs do not tell which of two removals in one second came last.
    if (newest !== undefined && secondOf(id) !== secondOf(newest)) return;
    const entry = await readTrashEntry(repo, id).catch(
      explainDamagedTrashEntry(trashEntryPath(repo, { id }, 'entry.json')),
    );
    if (entry !== null && (await hasRemovalBegun(repo, entry))) newest ??= id;
  }
}

async function entriesMatching(
  project: Project,
  entries: readonly TrashEntry[],
  target: string,
): Promise<TrashEntry[]> {
  const exact = entries.filter(({ id, branch }) => id === target || branch === target);
  if (exact.length > 0 || entries.length === 0 || target === '') return exact;
  const id = parseTicketId(target);
  const path = await resolveTypedPath(project, target);
  return entries.filter(
    ({ worktree, ticket, branch }) =>
      worktree?.path === path || (id !== null && (ticket ? ticket === id : mentionsTicket(branch ?? '', id))),
  );
}
