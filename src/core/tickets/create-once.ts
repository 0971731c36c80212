import { createHash } from 'node:crypto';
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
  const ticket = await tracker.create({ ...draft, uuid: uuidOfKey(key) });
  await reportEffect(`Filed ${ticket.id}`);
  return ticket;
}

/** In the form of version 4, the only one that every tracker takes. */
function uuidOfKey(key: string): string {
  const hex = createHash('sha256').update(key).digest('hex');
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(12, 15)}-8${hex.slice(15, 18)}-${hex.slice(18, 30)}`;
}
