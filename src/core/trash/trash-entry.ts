import { randomBytes } from 'node:crypto';
import { basename, dirname, join } from 'node:path';
import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { failed, hasCode, messageOf } from '../../system/errors.ts';
import { exists, listDirectory } from '../../system/files.ts';
import { isMoveHalfDone } from '../../system/folders.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { shellWord } from '../../system/text.ts';
import { mentionsTicket, parseTicketId, TICKET_STATE_TYPES } from '../contracts/index.ts';
import type { RepositoryLock } from '../operations/index.ts';
import type { Project } from '../project/index.ts';
import { dataPath } from '../storage/index.ts';
import { resolveTypedPath } from '../worktrees/index.ts';

const ENTRY_ID = /^\d{8}-\d{6}-[0-9a-f]{6}$/;
const oid = z.string().regex(/^[0-9a-f]{40,64}$/);

const worktree = z.object({
  path: z.string(),
  /** The name of its folder in `<git dir>/worktrees`. */
  admin: z.string(),
  /** False if its folder was missing, so that only its admin folder is in the trash. */
  hasFiles: z.boolean(),
  /** How many files had uncommitted changes. Null if git could not tell. */
  changes: z.int().nullable(),
  /** The ignored folders that need not be kept, as byte paths. */
  rebuildable: z.array(z.string()),
});

const schema = z.object({
  id: z.string().regex(ENTRY_ID),
  /** Shared by everything that one command removed. */
  batch: z.string(),
  removedAt: z.iso.datetime(),
  /** `removed` is done on this machine. `settled` is also done on the remote and in the tracker. */
  phase: z.enum(['removing', 'removed', 'settled', 'restoring']),
  branch: z.string().nullable(),
  head: oid.nullable(),
  ticket: z.string().nullable(),
  port: z.int().nullable(),
  /** Null when only a branch was deleted. */
  worktree: worktree.nullable(),
  /** Null when the branch stays. */
  deletedBranch: z.object({ config: z.array(z.tuple([z.string(), z.string()])) }).nullable(),
  remoteBranch: z.object({ remote: z.string(), commit: oid }).nullable(),
  /** The open pull request that is closed. Pull requests stacked on it move to its `base`. */
  request: z.object({ number: z.int(), url: z.string(), base: z.string() }).nullable(),
  /** The forge has yet to say which pull requests need the remote branch, which stays until then. */
  forgeUnasked: z.boolean().optional(),
  /** The name of the state that the ticket leaves, and the type of the one that it goes to. */
  ticketMove: z.object({ from: z.string(), to: z.enum(TICKET_STATE_TYPES) }).nullable(),
});

/** One removal: first the intention, then the record of what `undo` has to bring back. */
export type TrashEntry = z.infer<typeof schema>;
export type WorktreeEntry = TrashEntry & { worktree: z.infer<typeof worktree> };

/** How the results of `remove` and `undo` name an entry. `wt undo` takes the `id`. */
export interface TrashEntrySummary extends Pick<TrashEntry, 'id' | 'branch' | 'ticket'> {
  /** Null when there was only a branch. */
  path: string | null;
}

const format: DocumentFormat<TrashEntry> = { version: 1, schema };

/** What an entry's folder can hold. */
type EntryPart =
  | 'entry.json'
  | 'files' // The worktree's folder.
  | 'link' // Its `.git` file.
  | 'admin' // Its folder from `<git dir>/worktrees`.
  | 'data' // What wtx had stored about the branch.
  | 'set-up.json' // An unfinished run of `create`.
  | 'reflog'
  | 'omitted.json.gz' // The files that shrinking left out.
  | 'shrunk' // Marks that shrinking is complete.
  | 'draft' // A file while it is being written.
  | 'bin'; // Rebuildable folders while they are being deleted.

export function trashPath(repo: Repository, name = '', part?: EntryPart): string {
  return dataPath(repo, 'trash', name, part ?? '');
}

export function newTrashEntryId(): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
  return `${time}-${randomBytes(3).toString('hex')}`;
}

export function hasWorktree(entry: TrashEntry): entry is WorktreeEntry {
  return entry.worktree !== null;
}

export function summarizeTrashEntry({ id, worktree, branch, ticket }: TrashEntry): TrashEntrySummary {
  return { id, path: worktree?.path ?? null, branch, ticket };
}

export function trashEntryName(entry: TrashEntry): string {
  return entry.branch ?? entry.worktree?.path ?? entry.id;
}

/** What two commands must not work on at once: the worktree's path, or else the branch. */
export function trashEntrySubject(entry: TrashEntry): string {
  return entry.worktree?.path ?? trashEntryName(entry);
}

export function trashLock(subject: string): RepositoryLock {
  return { kind: 'trash', subject, activity: `moving ${subject}` };
}

/** False while the entry is only an intention, and its worktree is still whole. */
export async function hasRemovalBegun(repo: Repository, entry: TrashEntry): Promise<boolean> {
  const { id, worktree, phase } = entry;
  if (phase !== 'removing' || worktree === null) return true;
  if (!worktree.hasFiles) return exists(trashPath(repo, id, 'admin'));
  const files = trashPath(repo, id, 'files');
  return (await exists(files)) || isMoveHalfDone(worktree.path, files);
}

/** An entry on its way in or out shares its files with a worktree, so it must not be shrunk or deleted. */
export function isFullyInTrash({ phase }: TrashEntry): boolean {
  return phase === 'removed' || phase === 'settled';
}

export function readTrashEntry(repo: Repository, id: string): Promise<TrashEntry | null> {
  return readDocument(trashPath(repo, id, 'entry.json'), format);
}

/** Applies `changes` to the entry in place, and stores it. */
export function saveTrashEntry(
  repo: Repository,
  entry: TrashEntry,
  changes?: Partial<TrashEntry>,
): Promise<void> {
  return writeDocument(trashPath(repo, entry.id, 'entry.json'), format, Object.assign(entry, changes));
}

/** Every entry, newest first. One that cannot be read is reported and left alone, so that it blocks no other. */
export async function listTrashEntries({ repo, ui }: Project): Promise<TrashEntry[]> {
  const read = (id: string): Promise<TrashEntry | null> =>
    readTrashEntry(repo, id).catch((error: unknown) => {
      ui.warn(messageOf(error));
      return null;
    });
  return (await Promise.all((await listEntryIds(repo)).map(read)))
    .filter((entry) => entry !== null)
    .sort((a, b) => Date.parse(b.removedAt) - Date.parse(a.removedAt));
}

/** The entries whose removal has begun, newest first. A target is a whole branch name, ticket ID, path or entry ID. */
export async function findTrashEntries(project: Project, target?: string): Promise<TrashEntry[]> {
  const all = await listTrashEntries(project);
  const entries = target === undefined ? all : await entriesNamed(project, all, target);
  const begun = await Promise.all(entries.map((entry) => hasRemovalBegun(project.repo, entry)));
  return entries.filter((_, position) => begun[position]);
}

async function entriesNamed(project: Project, entries: TrashEntry[], target: string): Promise<TrashEntry[]> {
  const exact = entries.filter(({ id, branch }) => id === target || branch === target);
  if (exact.length > 0 || entries.length === 0 || target === '') return exact;
  const [id, path] = [parseTicketId(target), await resolveTypedPath(project, target)];
  const hasTicket = ({ ticket, branch }: TrashEntry): boolean =>
    id !== null && (ticket ? ticket === id : mentionsTicket(branch ?? '', id));
  return entries.filter((entry) => entry.worktree?.path === path || hasTicket(entry));
}

/** Throws if the entry that an ID names, or with no target the newest, cannot be read. No older one may stand in for it. */
export async function checkTrashEntryReadable({ repo }: Project, target?: string): Promise<void> {
  const secondOf = (id: string): string => id.slice(0, id.lastIndexOf('-'));
  let newest: string | undefined;
  for (const id of (await listEntryIds(repo)).reverse().filter((each) => each === (target ?? each))) {
    // IDs do not tell which of two removals in one second came last.
    if (newest !== undefined && secondOf(id) !== secondOf(newest)) return;
    const explain = explainDamagedTrashEntry(trashPath(repo, id, 'entry.json'));
    const entry = await readTrashEntry(repo, id).catch(explain);
    if (entry !== null && (await hasRemovalBegun(repo, entry))) newest ??= id;
  }
}

/** Without its `entry.json` or `omitted.json.gz`, `undo` cannot restore an entry, but its files and the refs to its commits are still there. */
export function explainDamagedTrashEntry(file: string): (error: unknown) => never {
  const folder = dirname(file);
  const outside = join(folder, '../..', `damaged-trash-${basename(folder)}`);
  return (error) => {
    if (hasCode(error, 'newer_format', 'EACCES')) throw error;
    throw failed('damaged_state', `${file} is damaged, so wt undo cannot restore that removal.`, {
      hint: `Its commits are under refs/wtx/trash/${basename(folder)}/ and its files are beside it. To take them out of the trash: mv ${shellWord(folder)} ${shellWord(outside)}`,
    });
  };
}

/** Oldest first, to the second, whether or not the entries can be read. */
async function listEntryIds(repo: Repository): Promise<string[]> {
  return (await listDirectory(trashPath(repo))).filter((name) => ENTRY_ID.test(name)).sort();
}
