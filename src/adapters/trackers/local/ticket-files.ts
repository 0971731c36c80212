import { statSync } from 'node:fs';
import { basename } from 'node:path';
import * as z from 'zod';
import { LOCAL_TICKET_PREFIX, parseTicketId, type TicketState } from '../../../core/contracts/index.ts';
import { dataPath, openFactCache } from '../../../core/storage/index.ts';
import { findTicketState } from '../../../core/tickets/index.ts';
import type { Repository } from '../../../git/repository.ts';
import { unlessDamaged } from '../../../system/damaged-files.ts';
import { failed, type WtxError } from '../../../system/errors.ts';
import { listDirectory } from '../../../system/files.ts';
import {
  readDocument,
  updateDocument,
  writeDocument,
  type DocumentFormat,
} from '../../../system/json-documents.ts';
import { withLock } from '../../../system/lock.ts';
import { sameName } from '../../../system/text.ts';
import { markTicketNumberUsed, nextTicketNumber } from './numbering.ts';

export const LOCAL_STATES: readonly TicketState[] = [
  { name: 'Backlog', type: 'backlog' },
  { name: 'Todo', type: 'unstarted' },
  { name: 'In Progress', type: 'started' },
  { name: 'In Review', type: 'started' },
  { name: 'Done', type: 'completed' },
  { name: 'Canceled', type: 'canceled' },
];

export function localState(name: string): TicketState {
  return findTicketState(LOCAL_STATES, { name });
}

const schema = z.object({
  id: z.string(),
  uuid: z.string(),
  title: z.string(),
  description: z.string(),
  state: z
    .string()
    .refine((name) => LOCAL_STATES.some((known) => sameName(known.name, name)), 'Unknown state'),
  assignee: z.string().nullable(),
  labels: z.array(z.string()),
  parent: z.string().nullable(),
  links: z.array(z.object({ url: z.string(), title: z.string() })),
  comments: z.array(
    z.object({
      id: z.string(),
      parentId: z.string().nullable(),
      author: z.string().nullable(),
      body: z.string(),
      createdAt: z.string(),
      editedAt: z.string().nullable(),
    }),
  ),
});

export type LocalTicket = z.infer<typeof schema>;

export const LOCAL_TICKET_FORMAT: DocumentFormat<LocalTicket> = {
  version: 1,
  schema,
  undoable: true,
  ifLost: 'the ticket is gone, and its number is not used again',
};
const TICKET_FILE = new RegExp(`^${LOCAL_TICKET_PREFIX}-(\\d+)\\.json$`);

/** The fields by which a ticket is found from another, or from a repeated request to create it. */
const identitySchema = schema.pick({ id: true, uuid: true, parent: true });
type TicketIdentity = z.infer<typeof identitySchema>;

/** Reading this many tickets takes less time than storing what they said. */
const READS_NOT_WORTH_CACHING = 10;
/** The coarsest disks count time in steps of two seconds. A file that is younger can change again and keep its time. */
const SETTLED_AFTER_MS = 3000;

/** Newest first. A damaged one is skipped. */
export async function readLocalTickets(repo: Repository): Promise<LocalTicket[]> {
  const tickets: LocalTicket[] = [];
  for (const file of await storedFiles(repo)) {
    const ticket = await readUnlessDamaged(file);
    if (ticket !== null) tickets.push(ticket);
  }
  return tickets;
}

/**
 * `readLocalTickets` for those that match, which reads no other ticket that it has seen before. What a file said is cached
 * under that very version of the file, so an edit by hand, an undo or an earlier release cannot make the answer stale.
 */
export async function findLocalTickets(
  repo: Repository,
  matches: (ticket: TicketIdentity) => boolean,
  { dryRun = false } = {},
): Promise<LocalTicket[]> {
  const [files, identities] = await Promise.all([
    storedFiles(repo),
    openFactCache(repo, 'tickets', identitySchema),
  ]);
  const tickets: LocalTicket[] = [];
  let unknown = 0;
  for (const file of files) {
    const version = settledVersionOf(file);
    const known = version === null ? undefined : identities.peek(version);
    const ticket = known === undefined || matches(known) ? await readUnlessDamaged(file) : null;
    if (ticket === null) continue;
    if (matches(ticket)) tickets.push(ticket);
    if (version === null || known !== undefined) continue;
    identities.set(version, identitySchema.parse(ticket));
    unknown += 1;
  }
  if (unknown > READS_NOT_WORTH_CACHING && !dryRun) await identities.save(files.length);
  return tickets;
}

/** A key that any later edit of the file changes. Null while the file is too young for that to be certain. */
function settledVersionOf(file: string): string[] | null {
  const settledBefore = Date.now() - SETTLED_AFTER_MS;
  const stats = statSync(file, { throwIfNoEntry: false });
  if (stats === undefined || stats.ctimeMs > settledBefore) return null;
  return [basename(file), [stats.ino, stats.size, stats.ctimeMs].join()];
}

function readUnlessDamaged(file: string): Promise<LocalTicket | null> {
  return unlessDamaged(readDocument(file, LOCAL_TICKET_FORMAT));
}

export async function readLocalTicket(repo: Repository, id: string): Promise<LocalTicket> {
  const ticket = await readDocument(fileOf(repo, id), LOCAL_TICKET_FORMAT);
  if (ticket === null) throw notFound(id);
  return ticket;
}

/** Gives the ticket the next number, unless its UUID is already stored. */
export function insertLocalTicket(repo: Repository, ticket: Omit<LocalTicket, 'id'>): Promise<LocalTicket> {
  return withLock(dataPath(repo, 'tickets', 'numbering.lock'), async () => {
    const [existing] = await findLocalTickets(repo, ({ uuid }) => uuid === ticket.uuid);
    const numbered = existing ?? { id: `${LOCAL_TICKET_PREFIX}-${await nextTicketNumber(repo)}`, ...ticket };
    if (!existing) await writeDocument(fileOf(repo, numbered.id), LOCAL_TICKET_FORMAT, numbered);
    await markTicketNumberUsed(repo, numbered.id);
    return numbered;
  });
}

export async function updateLocalTicket(
  repo: Repository,
  id: string,
  change: (ticket: LocalTicket) => void,
): Promise<void> {
  await updateDocument(fileOf(repo, id), LOCAL_TICKET_FORMAT, (ticket) => {
    if (ticket === null) throw notFound(id);
    change(ticket);
    return ticket;
  });
}

/** Newest first. */
async function storedFiles(repo: Repository): Promise<string[]> {
  const names = await listDirectory(dataPath(repo, 'tickets'));
  const numbers = names.flatMap((name) => TICKET_FILE.exec(name)?.slice(1).map(Number) ?? []);
  return numbers.sort((a, b) => b - a).map((number) => fileOf(repo, `${LOCAL_TICKET_PREFIX}-${number}`));
}

function fileOf(repo: Repository, typed: string): string {
  const id = parseTicketId(typed);
  if (id === null) throw notFound(typed);
  return dataPath(repo, 'tickets', `${id}.json`);
}

function notFound(id: string): WtxError {
  return failed('ticket_not_found', `There is no ticket ${id} in this repository.`, {
    hint: 'Make one from a description: wt start "what to do"',
  });
}
