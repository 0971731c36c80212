import { randomBytes } from 'node:crypto';
import { basename, dirname, join } from 'node:path';
import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { failed, hasCode, messageOf } from '../../system/errors.ts';
import { listDirectory } from '../../system/files.ts';
import { withLock, type LockOptions } from '../../system/lock.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { shellWord } from '../../system/text.ts';
import { dataPath, lockPath } from '../storage/data-paths.ts';
import type { Project } from '../project/project.ts';
import { TICKET_STATE_TYPES } from '../contracts/ticket-writes.ts';

const ENTRY_ID = /^\d{8}-\d{6}-[0-9a-f]{6}$/;
const oid = z.string().regex(/^[0-9a-f]{40,64}$/);

const worktree = z.object({
  path: z.string(),
  /** The name of its folder in `<git dir>/worktrees`. */
  admin: z.string(),
  /** False if its folder was missing, so that only git's side of it was taken. */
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
  /** The open request that is closed. Those stacked on it move to its `base`. */
  request: z.object({ number: z.int(), url: z.string(), base: z.string() }).nullable(),
  /** The forge has yet to say which requests need the remote branch, which stays until then. */
  forgeUnasked: z.boolean().optional(),
  /** The name of the state that the ticket leaves, and the type of the one that it goes to. */
  ticketMove: z.object({ from: z.string(), to: z.enum(TICKET_STATE_TYPES) }).nullable(),
});

/** One removal: first the intention, then the record of what `undo` has to bring back. */
export type TrashEntry = z.infer<typeof schema>;
export type TrashedWorktree = z.infer<typeof worktree>;

const format: DocumentFormat<TrashEntry> = { version: 1, schema };

/** What an entry's folder can hold. */
type EntryPart =
  | 'entry.json'
  | 'files'
  | 'link'
  | 'admin'
  | 'data'
  | 'set-up.json'
  | 'reflog'
  | 'omitted.json.gz'
  | 'shrunk'
  | 'draft'
  | 'bin';

export function trashPath(repo: Repository, ...parts: string[]): string {
  return dataPath(repo, 'trash', ...parts);
}

export function trashEntryPath(repo: Repository, { id }: Pick<TrashEntry, 'id'>, part: EntryPart): string {
  return join(trashPath(repo, id), part);
}

export function newTrashEntryId(): string {
  const time = new Date()
    .toISOString()
    .replace(/[-:]|\..*/g, '')
    .replace('T', '-');
  return `${time}-${randomBytes(3).toString('hex')}`;
}

export function trashEntryName(entry: TrashEntry): string {
  return entry.branch ?? entry.worktree?.path ?? entry.id;
}

/** What two commands must not work on at once: the worktree's path, or else the branch. */
export function trashEntrySubject(entry: TrashEntry): string {
  return entry.worktree?.path ?? trashEntryName(entry);
}

export function withTrashLock<T>(
  { repo, dryRun }: Project,
  subject: string,
  work: () => Promise<T>,
  options?: LockOptions,
): Promise<T> {
  if (dryRun) return work();
  return withLock(lockPath(repo, `trash ${subject}`), work, { activity: `moving ${subject}`, ...options });
}

export function readTrashEntry(repo: Repository, id: string): Promise<TrashEntry | null> {
  return readDocument(trashEntryPath(repo, { id }, 'entry.json'), format);
}

export function writeTrashEntry(repo: Repository, entry: TrashEntry): Promise<void> {
  return writeDocument(trashEntryPath(repo, entry, 'entry.json'), format, entry);
}

/** Newest first, to the second, whether or not the entries can be read. */
export async function listTrashEntryIds(repo: Repository): Promise<string[]> {
  return (await listDirectory(trashPath(repo)))
    .filter((name) => ENTRY_ID.test(name))
    .sort()
    .reverse();
}

/** Newest first. One that cannot be read is reported and left alone, so that it blocks no other. */
export async function listTrashEntries({ repo, ui }: Project): Promise<TrashEntry[]> {
  const ids = (await listTrashEntryIds(repo)).reverse();
  const entries = await Promise.all(
    ids.map((id) =>
      readTrashEntry(repo, id).catch((error: unknown) => {
        ui.warn(messageOf(error));
        return null;
      }),
    ),
  );
  return entries
    .filter((entry) => entry !== null)
    .sort((a, b) => Date.parse(b.removedAt) - Date.parse(a.removedAt));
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
