import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { listDirectory } from '../../../system/files.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../../system/json-documents.ts';
import { withLock } from '../../../system/lock.ts';
import { userPath } from '../../../system/user-directories.ts';
import { panelWriteSchema, parseTicketId, ticketActionSchema } from '../../contracts/index.ts';
import type { TicketScope } from '../../project/index.ts';
import { dataPath } from '../../storage/index.ts';
import { textFieldsOf, type OutboxAction } from '../actions.ts';
import { wordsFingerprint } from '../write-rules.ts';

const actionSchema = z.discriminatedUnion('kind', [ticketActionSchema, panelWriteSchema]);

const entrySchema = z.object({
  action: actionSchema,
  queuedAt: z.iso.datetime(),
  /** Why the tracker rejected it. Such a write is kept, but only `wt sync` sends it again. */
  failure: z.string().nullable(),
});
export type OutboxEntry = z.infer<typeof entrySchema>;

export const OUTBOX_FORMAT: DocumentFormat<{ writes: OutboxEntry[] }> = {
  version: 1,
  schema: z.object({ writes: z.array(entrySchema) }),
  ifLost: "the ticket's waiting changes are never sent",
};

/** One ticket's writes, oldest first, in a file of their own so that no ticket holds up another. */
export interface OutboxQueue {
  ticket: string;
  file: string;
}

export function outboxPath({ repo }: TicketScope, ...parts: string[]): string {
  return repo ? dataPath(repo, 'outbox', ...parts) : userPath('state', 'outbox', ...parts);
}

export function outboxQueueFor(scope: TicketScope, ticket: string): OutboxQueue {
  return { ticket, file: outboxPath(scope, `${ticket}.json`) };
}

/** The repository's queues, and those of writes made outside any repository. */
export async function listQueues(scope: TicketScope): Promise<OutboxQueue[]> {
  const queues: OutboxQueue[] = [];
  for (const directory of new Set([outboxPath({ ...scope, repo: null }), outboxPath(scope)])) {
    for (const name of await listDirectory(directory)) {
      const ticket = parseTicketId(name.replace(/\.json$/, ''));
      if (ticket !== null) queues.push({ ticket, file: join(directory, name) });
    }
  }
  return queues;
}

export async function readOutboxQueue({ file }: OutboxQueue): Promise<OutboxEntry[]> {
  return (await readDocument(file, OUTBOX_FORMAT))?.writes ?? [];
}

/** Call it inside `withQueue`. */
export function saveQueue({ file }: OutboxQueue, writes: OutboxEntry[]): Promise<void> {
  return writes.length === 0 ? rm(file, { force: true }) : writeDocument(file, OUTBOX_FORMAT, { writes });
}

/** The lock is held while sending, which keeps writes in order between processes. */
export function withQueue<T>(
  queue: OutboxQueue,
  work: (entries: OutboxEntry[]) => Promise<T>,
  waitMs?: number,
): Promise<T> {
  const activity = `updating ${queue.ticket}`;
  return withLock(`${queue.file}.lock`, async () => work(await readOutboxQueue(queue)), { activity, waitMs });
}

/** A write takes the place of a waiting one that it repeats or rewrites. */
export function enqueueActions(waiting: OutboxEntry[], actions: readonly OutboxAction[]): OutboxEntry[] {
  const entries = [...waiting];
  const queuedAt = new Date().toISOString();
  for (const next of actions) {
    const index = entries.findIndex(({ action: old }) => actionIdentity(old) === actionIdentity(next));
    const old = entries[index]?.action;
    if (old?.kind === 'comment' && next.kind === 'comment') {
      // In place, because replies to it may be waiting behind it.
      const replaces = [...new Set([...(old.replaces ?? []), wordsFingerprint(old.body)])];
      entries[index] = { action: { ...old, ...next, replaces }, queuedAt, failure: null };
    } else {
      if (old) entries.splice(index, 1);
      entries.push({ action: next, queuedAt, failure: null });
    }
  }
  return entries;
}

export function actionIdentity(write: OutboxAction): string {
  // Sent one after the other, a move that corrects an earlier one would be dropped for going backwards.
  if (write.kind === 'state' && !write.forwardOnly) return 'state';
  if (write.kind === 'text') return textFieldsOf(write).join();
  if (write.kind === 'panel_plan') return `plan of ${write.session}`;
  return write.kind === 'comment' ? write.id : JSON.stringify(actionSchema.parse(write));
}
