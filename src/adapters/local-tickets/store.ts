import * as z from 'zod';
import { dataPath } from '../../core/data-paths.ts';
import { LOCAL_PREFIX, parseTicketId, ticketInBranch } from '../../core/tickets/ids.ts';
import { listRefs } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { failed, type WtxError } from '../../system/errors.ts';
import { listDirectory } from '../../system/files.ts';
import { withLock } from '../../system/lock.ts';
import { readDocument, updateDocument, writeDocument, type Format } from '../../system/store.ts';

const schema = z.object({
  id: z.string(),
  uuid: z.string(),
  title: z.string(),
  description: z.string(),
  state: z.string(),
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

export type StoredTicket = z.infer<typeof schema>;

const format: Format<StoredTicket> = { version: 1, schema };
const TICKET_FILE = new RegExp(`^${LOCAL_PREFIX}-(\\d+)\\.json$`);
/** A longer number is a date or a hash, and counting on from it would lose precision. */
const LOCAL_ID = new RegExp(`^${LOCAL_PREFIX}-(\\d{1,6})$`);

/** Newest first. */
export async function readAll(repo: Repository): Promise<StoredTicket[]> {
  const tickets: StoredTicket[] = [];
  for (const number of await numbersInUse(repo))
    tickets.push(await readOne(repo, `${LOCAL_PREFIX}-${number}`));
  return tickets;
}

export async function readOne(repo: Repository, id: string): Promise<StoredTicket> {
  const ticket = await readDocument(fileOf(repo, id), format);
  if (ticket === null) throw notFound(id);
  return ticket;
}

/** Gives the ticket the next number, unless its UUID is already stored. */
export function insert(repo: Repository, ticket: Omit<StoredTicket, 'id'>): Promise<StoredTicket> {
  return withLock(dataPath(repo, 'tickets', 'numbering.lock'), async () => {
    const existing = (await readAll(repo)).find(({ uuid }) => uuid === ticket.uuid);
    if (existing) return existing;
    const highest = Math.max(0, ...(await numbersInUse(repo)), ...(await numbersOnRemotes(repo)));
    const numbered = { id: `${LOCAL_PREFIX}-${highest + 1}`, ...ticket };
    await writeDocument(fileOf(repo, numbered.id), format, numbered);
    return numbered;
  });
}

export async function amend(
  repo: Repository,
  id: string,
  change: (ticket: StoredTicket) => void,
): Promise<void> {
  await updateDocument(fileOf(repo, id), format, (ticket) => {
    if (ticket === null) throw notFound(id);
    change(ticket);
    return ticket;
  });
}

async function numbersInUse(repo: Repository): Promise<number[]> {
  const files = await listDirectory(dataPath(repo, 'tickets'));
  return files.flatMap((file) => TICKET_FILE.exec(file)?.slice(1).map(Number) ?? []).sort((a, b) => b - a);
}

/** Another clone numbers its own tickets, and its branches must not pass for those of ours. */
async function numbersOnRemotes(repo: Repository): Promise<number[]> {
  const refs = await listRefs(repo.commonDir, 'refs/remotes');
  return refs.flatMap(
    ({ name }) =>
      LOCAL_ID.exec(ticketInBranch(name) ?? '')
        ?.slice(1)
        .map(Number) ?? [],
  );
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
