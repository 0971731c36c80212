import type { TicketWrite, TicketWriteOf } from '../../../core/contracts/index.ts';
import { commentNeedsRewrite, parentCommentFor, stateAfterWrite } from '../../../core/tickets/index.ts';
import { sameName } from '../../../system/text.ts';
import { LOCAL_STATES, localState, type LocalTicket } from './ticket-files.ts';

/** Changes the ticket in place, on behalf of `me`. */
export function applyLocalWrite(ticket: LocalTicket, write: TicketWrite, me: string): void {
  switch (write.kind) {
    case 'text':
      ticket.title = write.title ?? ticket.title;
      ticket.description = write.description ?? ticket.description;
      return;
    case 'state':
      ticket.state = stateAfterWrite(LOCAL_STATES, localState(ticket.state), write)?.name ?? ticket.state;
      return;
    case 'claim':
      ticket.assignee ??= me;
      return;
    case 'labels':
      ticket.labels = distinctLabels([...ticket.labels, ...write.add]).filter(
        (label) => !write.remove.some((removed) => sameName(removed, label)),
      );
      return;
    case 'comment':
      saveComment(ticket, write, me);
      return;
    case 'link':
      ticket.links = ticket.links.filter(({ url }) => url !== write.url);
      ticket.links.push({ url: write.url, title: write.title });
  }
}

export function distinctLabels(labels: readonly string[]): string[] {
  return labels.filter((label, index) => labels.findIndex((other) => sameName(other, label)) === index);
}

function saveComment({ comments }: LocalTicket, write: TicketWriteOf<'comment'>, author: string): void {
  const { id, body } = write;
  const now = new Date().toISOString();
  const saved = comments.find((comment) => comment.id === id);
  if (saved === undefined) {
    const parentId = parentCommentFor(comments, write);
    comments.push({ id, parentId, author, body, createdAt: now, editedAt: null });
  } else if (commentNeedsRewrite(saved, write)) {
    Object.assign(saved, { body, editedAt: now });
  }
}
