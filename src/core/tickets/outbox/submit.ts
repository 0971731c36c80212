import type { WtxError } from '../../../system/errors.ts';
import type { TicketScope } from '../../project/project.ts';
import type { TicketAction } from '../../contracts/ticket-writes.ts';
import { entriesLeftAfter, sendOutboxEntries, warnOfUnsentWrites, warnOfWaitingWrites } from './send.ts';
import {
  enqueueActions,
  actionIdentity,
  outboxQueueFor,
  saveOutboxQueue,
  withOutboxQueue,
} from './queue-files.ts';

export interface OutboxSubmission {
  /** The ticket's writes that the tracker could not take yet. */
  waiting: number;
  /** Those of the new actions that were neither applied nor kept. */
  returned: { action: TicketAction; error: WtxError }[];
  /** Those of the new actions that were rejected, and are kept. */
  rejected: number;
}

/**
 * Stores the actions, then sends them behind whatever the ticket already has waiting. An action whose error the
 * caller `takesBack` leaves the outbox without a warning: the caller answers for it.
 */
export function submitTicketActions(
  scope: TicketScope,
  ticket: string,
  actions: readonly TicketAction[],
  takesBack: (error: WtxError) => boolean,
): Promise<OutboxSubmission> {
  const queue = outboxQueueFor(scope, ticket);
  return withOutboxQueue(queue, async (waiting) => {
    const entries = enqueueActions(waiting, actions);
    const fresh = new Set(entries.filter((entry) => !waiting.includes(entry)));
    await saveOutboxQueue(queue, entries);
    const attempts = await sendOutboxEntries(
      scope,
      ticket,
      entries.filter(({ failure }) => failure === null),
      fresh,
    );

    const returned = attempts.flatMap((attempt) =>
      fresh.has(attempt.entry) && 'error' in attempt && takesBack(attempt.error) ? [attempt] : [],
    );
    const kept = attempts.filter((attempt) => !returned.some(({ entry }) => entry === attempt.entry));
    warnOfUnsentWrites(scope, ticket, kept);
    // What is taken back gives its place back to the write that it replaced.
    const staying = entries.flatMap((queued) =>
      returned.some(({ entry }) => entry === queued)
        ? waiting.filter(({ action }) => actionIdentity(action) === actionIdentity(queued.action))
        : [queued],
    );
    await saveOutboxQueue(queue, entriesLeftAfter(staying, kept));
    return {
      waiting: warnOfWaitingWrites(scope, [[ticket, kept]]),
      returned: returned.map(({ entry, error }) => ({ action: entry.action, error })),
      rejected: kept.filter(({ entry, status }) => fresh.has(entry) && status === 'rejected').length,
    };
  });
}
