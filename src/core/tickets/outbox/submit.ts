import type { WtxError } from '../../../system/errors.ts';
import type { TicketScope } from '../../project/project.ts';
import type { Action } from '../../contracts/ticket-writes.ts';
import { remaining, send, warnOfLosses, warnOfWaiting } from './send.ts';
import { enqueue, identityOf, queueFor, saveQueue, withQueue } from './queue-files.ts';

export interface Submission {
  /** The ticket's writes that the tracker could not take yet. */
  waiting: number;
  /** Those of the new actions that were neither applied nor kept. */
  returned: { action: Action; error: WtxError }[];
  /** Those of the new actions that were rejected, and are kept. */
  rejected: number;
}

/**
 * Stores the actions, then sends them behind whatever the ticket already has waiting. An action whose error the
 * caller `takesBack` leaves the outbox without a warning: the caller answers for it.
 */
export function submit(
  scope: TicketScope,
  ticket: string,
  actions: readonly Action[],
  takesBack: (error: WtxError) => boolean,
): Promise<Submission> {
  const queue = queueFor(scope, ticket);
  return withQueue(queue, async (waiting) => {
    const entries = enqueue(waiting, actions);
    const fresh = new Set(entries.filter((entry) => !waiting.includes(entry)));
    await saveQueue(queue, entries);
    const attempts = await send(
      scope,
      ticket,
      entries.filter(({ failure }) => failure === null),
      fresh,
    );

    const returned = attempts.flatMap((attempt) =>
      fresh.has(attempt.entry) && 'error' in attempt && takesBack(attempt.error) ? [attempt] : [],
    );
    const kept = attempts.filter((attempt) => !returned.some(({ entry }) => entry === attempt.entry));
    warnOfLosses(scope, ticket, kept);
    // What is taken back gives its place back to the write that it replaced.
    const staying = entries.flatMap((queued) =>
      returned.some(({ entry }) => entry === queued)
        ? waiting.filter(({ action }) => identityOf(action) === identityOf(queued.action))
        : [queued],
    );
    await saveQueue(queue, remaining(staying, kept));
    return {
      waiting: warnOfWaiting(scope, [[ticket, kept]]),
      returned: returned.map(({ entry, error }) => ({ action: entry.action, error })),
      rejected: kept.filter(({ entry, status }) => fresh.has(entry) && status === 'rejected').length,
    };
  });
}
