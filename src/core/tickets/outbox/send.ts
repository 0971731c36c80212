import { hasCode, isInterruption, WtxError } from '../../../system/errors.ts';
import { reportEffect } from '../../../system/outside-effects.ts';
import type { TicketAction, TicketWriteOutcome } from '../../contracts/index.ts';
import type { TicketScope } from '../../project/index.ts';
import { describeTicketAction, isPanelWrite, type OutboxAction } from '../actions.ts';
import { sendPanelWrite } from './panel-writes.ts';
import {
  actionIdentity,
  enqueueActions,
  outboxQueueFor,
  saveQueue,
  withQueue,
  type OutboxEntry,
} from './queue-files.ts';

export interface OutboxSubmission {
  /** The ticket's writes that the tracker could not take yet. */
  waiting: number;
  /** New actions that were neither applied nor kept, because the caller handles their error. */
  withdrawn: { action: OutboxAction; error: WtxError }[];
  /** How many new actions were rejected. They stay in the outbox. */
  rejected: number;
}

/**
 * Stores the actions, then sends them behind whatever the ticket already has waiting. An action whose error
 * the caller handles is withdrawn from the outbox, with no warning.
 */
export function submitTicketActions(
  scope: TicketScope,
  ticket: string,
  actions: readonly OutboxAction[],
  callerHandles: (error: WtxError) => boolean,
): Promise<OutboxSubmission> {
  const queue = outboxQueueFor(scope, ticket);
  return withQueue(queue, async (waiting) => {
    const entries = enqueueActions(waiting, actions);
    const fresh = new Set(entries.filter((entry) => !waiting.includes(entry)));
    await saveQueue(queue, entries);
    const due = entries.filter(({ failure }) => failure === null);
    const attempts = await sendEntries(scope, ticket, due, fresh);

    const withdrawn = attempts.flatMap((attempt) =>
      fresh.has(attempt.entry) && 'error' in attempt && callerHandles(attempt.error) ? [attempt] : [],
    );
    const kept = attempts.filter((attempt) => !withdrawn.some(({ entry }) => entry === attempt.entry));
    warnOfUnsent(scope, kept);
    // A withdrawn action may have replaced a waiting write, which is restored.
    const staying = entries.flatMap((queued) =>
      withdrawn.some(({ entry }) => entry === queued)
        ? waiting.filter(({ action }) => actionIdentity(action) === actionIdentity(queued.action))
        : [queued],
    );
    await saveQueue(queue, entriesLeftAfter(staying, kept));
    for (const { entry } of kept.filter(({ entry, status }) => fresh.has(entry) && status === 'waiting'))
      await reportEffect(`Queued for ${ticket}: ${describeTicketAction(entry.action)}`, null, ticket);
    return {
      waiting: warnOfWaiting(scope, kept),
      withdrawn: withdrawn.map(({ entry, error }) => ({ action: entry.action, error })),
      rejected: kept.filter(({ entry, status }) => fresh.has(entry) && status === 'rejected').length,
    };
  });
}

/** `waiting`: the tracker could not be asked, so the write may or may not have been applied. */
export type SendAttempt = { ticket: string; entry: OutboxEntry } & (
  TicketWriteOutcome | { status: 'waiting'; error: WtxError }
);

/** Sends the writes to the ticket as one batch, then those to its agent panel. Any that are not `fresh` have waited. */
export async function sendEntries(
  scope: TicketScope,
  ticket: string,
  entries: readonly OutboxEntry[],
  fresh: ReadonlySet<OutboxEntry> = new Set(),
): Promise<SendAttempt[]> {
  const attempts = await sendTicketWrites(scope, ticket, entries, fresh);
  // A session's status follows its last activity, so none may overtake one that has to wait.
  let outage: { status: 'waiting'; error: WtxError } | undefined;
  for (const entry of entries) {
    if (!isPanelWrite(entry.action)) continue;
    const outcome = outage ?? (await sendPanelWrite(scope, ticket, entry.action));
    if (outcome.status === 'waiting') outage = outcome;
    attempts.push({ ticket, entry, ...outcome });
  }
  return attempts;
}

async function sendTicketWrites(
  scope: TicketScope,
  ticket: string,
  all: readonly OutboxEntry[],
  fresh: ReadonlySet<OutboxEntry>,
): Promise<SendAttempt[]> {
  const entries = all.filter(
    (entry): entry is Omit<OutboxEntry, 'action'> & { action: TicketAction } => !isPanelWrite(entry.action),
  );
  if (entries.length === 0) return [];
  const writes = entries.map((entry) => ({
    ...entry.action,
    lateSince: fresh.has(entry) ? undefined : entry.queuedAt,
  }));
  try {
    const outcomes = await (await scope.services.tracker(scope, ticket)).write(ticket, writes);
    for (const [index, write] of writes.entries())
      if (write.kind !== 'state' && outcomes[index]?.status === 'done')
        await reportEffect(`Wrote to ${ticket}: ${describeTicketAction(write)}`, null, ticket);
    return entries.map((entry, index) => {
      const outcome = outcomes[index];
      if (!outcome) throw new RangeError('A tracker gives an outcome for every write.');
      return { ticket, entry, ...outcome };
    });
  } catch (error) {
    if (!(error instanceof WtxError) || isInterruption(error)) throw error;
    const status = hasCode(error, 'ticket_not_found') ? 'rejected' : 'waiting';
    return entries.map((entry) => ({ ticket, entry, status, error }));
  }
}

/** What stays in the queue after the attempts. */
export function entriesLeftAfter(entries: OutboxEntry[], attempts: SendAttempt[]): OutboxEntry[] {
  const attemptOf = new Map(attempts.map((attempt) => [attempt.entry, attempt]));
  return entries.flatMap((entry) => {
    const attempt = attemptOf.get(entry);
    if (attempt === undefined || attempt.status === 'waiting') return [entry];
    return attempt.status === 'rejected' ? [{ ...entry, failure: messageWithHint(attempt.error) }] : [];
  });
}

/** Warns of each write that was dropped or rejected. */
export function warnOfUnsent({ ui }: TicketScope, attempts: readonly SendAttempt[]): void {
  for (const { ticket, ...attempt } of attempts) {
    const what = describeTicketAction(attempt.entry.action);
    if (attempt.status === 'outdated') ui.warn(`${ticket}: did not ${what}: ${attempt.reason}.`);
    if (attempt.status === 'rejected') {
      ui.warn(
        `${ticket}: could not ${what}. ${messageWithHint(attempt.error)}`,
        'It is kept. Try again with wt sync, or drop it: wt sync --discard',
      );
    }
  }
}

/** One warning for all that is waiting. Returns how many writes that is. */
export function warnOfWaiting({ ui }: TicketScope, attempts: readonly SendAttempt[]): number {
  const waiting = attempts.filter((attempt) => attempt.status === 'waiting');
  const [first] = waiting;
  if (first === undefined) return 0;
  const lines = waiting.map(({ ticket, entry }) => `\n  ${ticket}: ${describeTicketAction(entry.action)}`);
  const { error } = first;
  const cause = hasCode(error, 'tracker_unavailable') ? error.message : messageWithHint(error);
  ui.warn(
    `${cause} Waiting to be sent:${lines.join('')}`,
    'The next start, commit or finish sends them, and so does: wt sync',
  );
  return waiting.length;
}

function messageWithHint({ message, hint }: WtxError): string {
  return hint === null ? message : `${message} ${hint}.`.replace(/\.\.$/, '.');
}
