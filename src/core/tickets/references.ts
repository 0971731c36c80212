import { badUsage } from '../../system/errors.ts';
import { parseTicketId } from '../contracts/ticket-ids.ts';
import type { Context } from '../project/project.ts';

/** The ID in capitals, if the text is an ID or a ticket's URL. */
export function parseTicketReference({ services }: Pick<Context, 'services'>, text: string): string | null {
  const trimmed = text.trim();
  const inUrls = services.definitions?.trackers.flatMap(
    ({ ticketUrl }) => ticketUrl?.exec(trimmed)?.[1] ?? [],
  );
  return parseTicketId(inUrls?.[0] ?? trimmed);
}

export function requireTicketId(context: Pick<Context, 'services'>, reference: string): string {
  const id = parseTicketReference(context, reference);
  if (id !== null) return id;
  throw badUsage('invalid_ticket', `"${reference}" is not a ticket ID, such as ENG-391, or a ticket's URL.`, {
    hint: 'See the tickets: wt ticket list',
  });
}
