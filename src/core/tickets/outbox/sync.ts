import pLimit from 'p-limit';
import { unlessDamaged } from '../../../system/damaged-files.ts';
import { hasCode, isInterruption, messageOf, WtxError } from '../../../system/errors.ts';
import { withRecorder } from '../../../system/running-recorder.ts';
import type { TicketScope } from '../../project/index.ts';
import { authoredTextsOf, describeTicketAction } from '../actions.ts';
import {
  listQueues,
  readOutboxQueue,
  saveQueue,
  withQueue,
  type OutboxEntry,
  type OutboxQueue,
} from './queue-files.ts';
import { entriesLeftAfter, sendEntries, warnOfUnsent, warnOfWaiting, type SendAttempt } from './send.ts';

export interface WaitingWrite {
  ticket: string;
  /** For people: `move to In Review`. */
  summary: string;
  queuedAt: string;
  /** Why the tracker rejected it. Null for a write that only has to wait. */
  failure: string | null;
}

export interface SyncReport {
  delivered: WaitingWrite[];
  /** Outdated, or discarded on request. */
  dropped: WaitingWrite[];
  waiting: WaitingWrite[];
}

const TICKETS_AT_ONCE = 4;

/** Reads files only. A damaged queue is skipped, unless it is that of the ticket asked for. */
export async function listWaitingWrites(scope: TicketScope, ticketId?: string): Promise<WaitingWrite[]> {
  const queues = await queuesOf(scope, ticketId);
  const lists = queues
    .map(describeQueue)
    .map((read) => (ticketId === undefined ? unlessDamaged(read) : read));
  return (await Promise.all(lists)).flatMap((list) => list ?? []);
}

/** Runs as a workflow starts, and never fails it. A ticket that another wtx is updating is skipped. */
export async function deliverWaitingWrites(scope: TicketScope): Promise<void> {
  if (scope.dryRun) return;
  const attempts = await pLimit(TICKETS_AT_ONCE).map(await listQueues(scope), (queue) =>
    // These writes are earlier commands'. Undoing the one that happens to deliver them must not revert them.
    withRecorder(null, () => deliverQueue(scope, queue, ({ failure }) => failure === null, 0)).catch(
      (error: unknown) => {
        if (isInterruption(error)) throw error;
        if (!hasCode(error, 'busy')) scope.ui.warn(messageOf(error), 'See what is wrong: wt sync');
        return [];
      },
    ),
  );
  warnOfWaiting(scope, attempts.flat());
}

/** `wt sync`: sends everything, rejected writes too, and reports what became of each write. */
export function syncWrites(scope: TicketScope, ticketId?: string): Promise<SyncReport> {
  return onUndamagedQueues(scope, ticketId, (queues) => syncQueues(scope, queues));
}

/** Forgets the writes that the tracker rejected, or all of them, and shows their texts one last time. */
export function discardWrites(
  scope: TicketScope,
  which: 'rejected' | 'all',
  ticketId?: string,
): Promise<SyncReport> {
  return onUndamagedQueues(scope, ticketId, (queues) => discardFromQueues(scope, which, queues));
}

/** A damaged queue holds up no other ticket. It fails the command only after the other queues are done. */
async function onUndamagedQueues(
  scope: TicketScope,
  ticketId: string | undefined,
  work: (queues: readonly OutboxQueue[]) => Promise<SyncReport>,
): Promise<SyncReport> {
  const damages: WtxError[] = [];
  const undamaged: OutboxQueue[] = [];
  for (const queue of await queuesOf(scope, ticketId)) {
    if (await unlessDamaged(readOutboxQueue(queue), (damage) => damages.push(damage))) undamaged.push(queue);
  }
  const report = await work(undamaged);
  const [first, ...others] = damages;
  if (first === undefined) return report;
  throw new WtxError('failed', first.code, first.message, {
    hint: first.hint ?? undefined,
    details: [...first.details, ...others.map(({ message }) => message)],
    data: { ...report },
  });
}

async function syncQueues(scope: TicketScope, queues: readonly OutboxQueue[]): Promise<SyncReport> {
  const stillWaiting = async (): Promise<WaitingWrite[]> =>
    (await Promise.all(queues.map(describeQueue))).flat();
  if (scope.dryRun) return { delivered: [], dropped: [], waiting: await stillWaiting() };
  const sent = await pLimit(TICKETS_AT_ONCE).map(queues, (queue) => deliverQueue(scope, queue, () => true));
  const attempts = sent.flat();
  warnOfWaiting(scope, attempts);
  const withStatus = (wanted: SendAttempt['status']): WaitingWrite[] =>
    attempts
      .filter(({ status }) => status === wanted)
      .map(({ ticket, entry }) => toWaitingWrite(ticket, { ...entry, failure: null }));
  return { delivered: withStatus('done'), dropped: withStatus('outdated'), waiting: await stillWaiting() };
}

async function discardFromQueues(
  scope: TicketScope,
  which: 'rejected' | 'all',
  queues: readonly OutboxQueue[],
): Promise<SyncReport> {
  const report: SyncReport = { delivered: [], dropped: [], waiting: [] };
  const stays = ({ failure }: OutboxEntry): boolean => which === 'rejected' && failure === null;
  for (const queue of queues) {
    const discard = async (entries: OutboxEntry[]): Promise<void> => {
      for (const entry of entries) {
        report[stays(entry) ? 'waiting' : 'dropped'].push(toWaitingWrite(queue.ticket, entry));
        if (!stays(entry)) for (const text of authoredTextsOf(entry.action)) scope.ui.show(text);
      }
      if (!scope.dryRun) await saveQueue(queue, entries.filter(stays));
    };
    await (scope.dryRun ? discard(await readOutboxQueue(queue)) : withQueue(queue, discard));
  }
  return report;
}

function deliverQueue(
  scope: TicketScope,
  queue: OutboxQueue,
  isDue: (entry: OutboxEntry) => boolean,
  waitMs?: number,
): Promise<SendAttempt[]> {
  const work = async (entries: OutboxEntry[]): Promise<SendAttempt[]> => {
    const attempts = await sendEntries(scope, queue.ticket, entries.filter(isDue));
    warnOfUnsent(scope, attempts);
    if (attempts.some(({ status }) => status !== 'waiting'))
      await saveQueue(queue, entriesLeftAfter(entries, attempts));
    return attempts;
  };
  return withQueue(queue, work, waitMs);
}

async function queuesOf(scope: TicketScope, ticketId?: string): Promise<OutboxQueue[]> {
  return (await listQueues(scope)).filter(({ ticket }) => ticket === (ticketId?.toUpperCase() ?? ticket));
}

async function describeQueue(queue: OutboxQueue): Promise<WaitingWrite[]> {
  return (await readOutboxQueue(queue)).map((entry) => toWaitingWrite(queue.ticket, entry));
}

function toWaitingWrite(ticket: string, { action, queuedAt, failure }: OutboxEntry): WaitingWrite {
  return { ticket, summary: describeTicketAction(action), queuedAt, failure };
}
