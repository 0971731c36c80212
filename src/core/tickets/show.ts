import type { TicketScope } from '../project/project.ts';
import { readTicket } from './read-and-write.ts';
import { renderTicket, threadsOf } from './markdown.ts';
import type { Ticket, TicketComment } from '../contracts/tracker.ts';

type PresentedComment = Pick<TicketComment, 'author' | 'body' | 'createdAt'>;

/** A ticket for scripts: threads by number, and no UUIDs. */
export interface PresentedTicket extends Omit<Ticket, 'uuid' | 'comments'> {
  uuid: undefined;
  comments: (PresentedComment & { number: number; replies: PresentedComment[] })[];
  markdown: string;
}

export async function showTicket(scope: TicketScope, reference: string): Promise<PresentedTicket> {
  const ticket = await readTicket(scope, reference);
  const present = ({ author, body, createdAt }: TicketComment): PresentedComment => ({
    author,
    body,
    createdAt,
  });
  return {
    ...ticket,
    uuid: undefined,
    comments: threadsOf(ticket.comments).map(({ number, first, replies }) => ({
      number,
      ...present(first),
      replies: replies.map(present),
    })),
    markdown: await renderTicket(scope, ticket),
  };
}
