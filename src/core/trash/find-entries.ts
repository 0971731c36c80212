import type { Project } from '../project/project.ts';
import { mentionsTicket, parseTicketId } from '../contracts/ticket-ids.ts';
import { typedPath } from '../worktrees/resolve-worktree.ts';
import { explainLostEntry, listEntries, listEntryIds, partOf, readEntry, type Entry } from './trash-entry.ts';
import { hasBegun } from './trash-worktree.ts';

/** What is in the trash, newest first. A target is a whole branch name, ticket ID, path or entry ID. */
export async function findEntries(project: Project, target?: string): Promise<Entry[]> {
  const entries = await listEntries(project);
  const matching = target === undefined ? entries : await named(project, entries, target);
  const begun = await Promise.all(matching.map((entry) => hasBegun(project.repo, entry)));
  return matching.filter((_, position) => begun[position]);
}

/** Throws if the entry that an ID names, or with no target the newest, cannot be read. No older one may stand in for it. */
export async function checkEntryReadable({ repo }: Project, target?: string): Promise<void> {
  const secondOf = (id: string): string => id.slice(0, id.lastIndexOf('-'));
  let newest: string | undefined;
  for (const id of (await listEntryIds(repo)).filter((each) => each === (target ?? each))) {
    // IDs do not tell which of two removals in one second came last.
    if (newest !== undefined && secondOf(id) !== secondOf(newest)) return;
    const entry = await readEntry(repo, id).catch(explainLostEntry(partOf(repo, { id }, 'entry.json')));
    if (entry !== null && (await hasBegun(repo, entry))) newest ??= id;
  }
}

async function named(project: Project, entries: readonly Entry[], target: string): Promise<Entry[]> {
  const exact = entries.filter(({ id, branch }) => id === target || branch === target);
  if (exact.length > 0 || entries.length === 0 || target === '') return exact;
  const id = parseTicketId(target);
  const path = await typedPath(project, target);
  return entries.filter(
    ({ worktree, ticket, branch }) =>
      worktree?.path === path || (id !== null && (ticket ? ticket === id : mentionsTicket(branch ?? '', id))),
  );
}
