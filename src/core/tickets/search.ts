import type { TicketScope } from '../project.ts';
import { parseTicketReference } from './ids.ts';
import type { TicketQuery, TicketSummary } from './tracker.ts';

export interface SearchResult {
  tickets: TicketSummary[];
  /** More tickets match than the limit allows. */
  more: boolean;
}

/** Naming a state overrides `open`, so that asking for "Done" finds something. */
export async function searchTickets(
  scope: TicketScope,
  query: TicketQuery & { limit: number },
): Promise<SearchResult> {
  const tracker = await scope.services.tracker(scope, query.team);
  const text = query.text && (parseTicketReference(query.text) ?? query.text);
  const found = await tracker.search({
    ...query,
    text,
    open: query.open && query.state === undefined,
    limit: query.limit + 1,
  });
  return { tickets: found.slice(0, query.limit), more: found.length > query.limit };
}
