import type { Ticket, TicketComment } from '../contracts/index.ts';
import type { TicketScope } from '../project/index.ts';
import { renderTicket, ticketThreads } from './markdown.ts';
import { readTicket } from './read-and-write.ts';

type ShownComment = Pick<TicketComment, 'author' | 'body' | 'createdAt'>;

/** A ticket for scripts: threads by number, and no UUIDs. */
export interface ShownTicket extends Omit<Ticket, 'uuid' | 'comments'> {
  uuid: undefined;
  comments: (ShownComment & { number: number; replies: ShownComment[] })[];
  markdown: string;
}

export async function showTicket(scope: TicketScope, reference: string): Promise<ShownTicket> {
  const ticket = await readTicket(scope, reference);
  const present = ({ author, body, createdAt }: TicketComment): ShownComment => ({
    author,
    body,
    createdAt,
  });
  return {
    ...ticket,
    uuid: undefined,
    comments: ticketThreads(ticket.comments).map(({ number, first, replies }) => ({
      number,
      ...present(first),
      replies: replies.map(present),
    })),
    markdown: await renderTicket(scope, ticket),
  };
}
