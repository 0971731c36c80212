import { isLocalTicket, type TicketQuery, type TicketSummary } from '../contracts/index.ts';
import type { TicketScope } from '../project/index.ts';
import { parseTicketReference } from './references.ts';

export interface TicketSearchResult {
  tickets: TicketSummary[];
  /** More tickets match than the limit allows. */
  more: boolean;
}

/** Naming a state overrides `open`, so that asking for "Done" finds something. */
export async function searchTickets(
  scope: TicketScope,
  query: TicketQuery & { limit: number },
): Promise<TicketSearchResult> {
  const id = parseTicketReference(scope, query.text ?? '');
  const tracker = await scope.services.tracker(
    scope,
    query.team ?? (id !== null && isLocalTicket(id) ? id : undefined),
  );
  const found = await tracker.search({
    ...query,
    text: id ?? query.text,
    open: query.open && query.state === undefined,
    limit: query.limit + 1,
  });
  return { tickets: found.slice(0, query.limit), more: found.length > query.limit };
}
