import pLimit from 'p-limit';
import { unlessDamaged } from '../../../system/damaged-files.ts';
import { failed, hasCode, isInterruption, messageOf, type WtxError } from '../../../system/errors.ts';
import type { TicketScope } from '../../project/project.ts';
import { describeAction, textsOf } from '../../contracts/ticket-writes.ts';
import { remaining, send, warnOfLosses, warnOfWaiting, type Attempt } from './send.ts';
import { listQueues, readQueue, saveQueue, withQueue, type Entry, type Queue } from './queue-files.ts';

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
export async function waitingWrites(scope: TicketScope, ticketId?: string): Promise<WaitingWrite[]> {
  const queues = await queuesOf(scope, ticketId);
  const lists = queues
    .map(describeQueue)
    .map((read) => (ticketId === undefined ? unlessDamaged(read) : read));
  return (await Promise.all(lists)).flatMap((list) => list ?? []);
}

/** For the start of a lifecycle command, which it never fails. A ticket that another wtx is updating is left to it. */
export async function deliverWaitingWrites(scope: TicketScope): Promise<void> {
  if (scope.dryRun) return;
  const results = await pLimit(TICKETS_AT_ONCE).map(
    await listQueues(scope),
    async (queue): Promise<[string, Attempt[]]> => {
      try {
        return [queue.ticket, await deliver(scope, queue, ({ failure }) => failure === null, 0)];
      } catch (error) {
        if (isInterruption(error)) throw error;
        if (!hasCode(error, 'busy')) scope.ui.warn(messageOf(error), 'See what is wrong: wt sync');
        return [queue.ticket, []];
      }
    },
  );
  warnOfWaiting(scope, results);
}

/** Sends everything, rejected writes too. */
export function syncWrites(scope: TicketScope, ticketId?: string): Promise<SyncReport> {
  return onSoundQueues(scope, ticketId, (queues) => syncQueues(scope, queues));
}

/** Forgets the writes that the tracker rejected, or all of them, and shows their texts one last time. */
export function discardWrites(
  scope: TicketScope,
  which: 'rejected' | 'all',
  ticketId?: string,
): Promise<SyncReport> {
  return onSoundQueues(scope, ticketId, (queues) => discardFromQueues(scope, which, queues));
}

/** A damaged queue holds up no other ticket. It fails the command once the others are dealt with. */
async function onSoundQueues(
  scope: TicketScope,
  ticketId: string | undefined,
  work: (queues: readonly Queue[]) => Promise<SyncReport>,
): Promise<SyncReport> {
  const damages: WtxError[] = [];
  const sound: Queue[] = [];
  for (const queue of await queuesOf(scope, ticketId)) {
    if (await unlessDamaged(readQueue(queue), (damage) => damages.push(damage))) sound.push(queue);
  }
  const report = await work(sound);
  const [first, ...others] = damages;
  if (first === undefined) return report;
  throw failed(first.code, first.message, {
    hint: first.hint ?? undefined,
    details: [...first.details, ...others.map(({ message }) => message)],
    data: { ...report },
  });
}

async function syncQueues(scope: TicketScope, queues: readonly Queue[]): Promise<SyncReport> {
  const stillWaiting = async (): Promise<WaitingWrite[]> =>
    (await Promise.all(queues.map(describeQueue))).flat();
  if (scope.dryRun) return { delivered: [], dropped: [], waiting: await stillWaiting() };
  const results = await pLimit(TICKETS_AT_ONCE).map(queues, async (queue): Promise<[string, Attempt[]]> => [
    queue.ticket,
    await deliver(scope, queue, () => true),
  ]);
  warnOfWaiting(scope, results);
  const having = (wanted: Attempt['status']): WaitingWrite[] =>
    results.flatMap(([ticket, attempts]) =>
      attempts
        .filter(({ status }) => status === wanted)
        .map(({ entry }) => describe(ticket, { ...entry, failure: null })),
    );
  return {
    delivered: having('done'),
    dropped: having('outdated'),
    waiting: await stillWaiting(),
  };
}

async function discardFromQueues(
  scope: TicketScope,
  which: 'rejected' | 'all',
  queues: readonly Queue[],
): Promise<SyncReport> {
  const report: SyncReport = { delivered: [], dropped: [], waiting: [] };
  const stays = ({ failure }: Entry): boolean => which === 'rejected' && failure === null;
  for (const queue of queues) {
    const discard = async (entries: Entry[]): Promise<void> => {
      for (const entry of entries) {
        report[stays(entry) ? 'waiting' : 'dropped'].push(describe(queue.ticket, entry));
        if (!stays(entry)) for (const text of textsOf(entry.action)) scope.ui.show(text);
      }
      if (!scope.dryRun) await saveQueue(queue, entries.filter(stays));
    };
    await (scope.dryRun ? discard(await readQueue(queue)) : withQueue(queue, discard));
  }
  return report;
}

function deliver(
  scope: TicketScope,
  queue: Queue,
  isDue: (entry: Entry) => boolean,
  waitMs?: number,
): Promise<Attempt[]> {
  const work = async (entries: Entry[]): Promise<Attempt[]> => {
    const attempts = await send(scope, queue.ticket, entries.filter(isDue));
    warnOfLosses(scope, queue.ticket, attempts);
    if (attempts.some(({ status }) => status !== 'waiting'))
      await saveQueue(queue, remaining(entries, attempts));
    return attempts;
  };
  return withQueue(queue, work, waitMs);
}

async function queuesOf(scope: TicketScope, ticketId?: string): Promise<Queue[]> {
  return (await listQueues(scope)).filter(({ ticket }) => ticket === (ticketId?.toUpperCase() ?? ticket));
}

async function describeQueue(queue: Queue): Promise<WaitingWrite[]> {
  return (await readQueue(queue)).map((entry) => describe(queue.ticket, entry));
}

function describe(ticket: string, { action, queuedAt, failure }: Entry): WaitingWrite {
  return { ticket, summary: describeAction(action), queuedAt, failure };
}
