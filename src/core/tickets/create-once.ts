import { stableUuid } from '../../system/digest.ts';
import { reportEffect } from '../../system/outside-effects.ts';
import type { Ticket, TicketDraft } from '../contracts/index.ts';
import type { TicketScope } from '../project/index.ts';

/**
 * Returns the ticket that this key has made, in any clone and at any time, and creates it if there is none. Nothing is
 * stored, because the key decides the ticket's UUID.
 */
export async function createTicketOnce(
  scope: TicketScope,
  key: string,
  draft: Omit<TicketDraft, 'uuid'>,
): Promise<Ticket> {
  const tracker = await scope.services.tracker(scope, draft.team);
  const ticket = await tracker.create({ ...draft, uuid: stableUuid(key) });
  await reportEffect(`Filed ${ticket.id}`);
  return ticket;
}
