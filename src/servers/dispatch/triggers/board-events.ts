// What each event on the board leads to.
import type { BoardEvent, BoardMove } from '../../../core/contracts/index.ts';
import { isUnknownTicketError, readTicket } from '../../../core/tickets/index.ts';
import { messageOf } from '../../../system/errors.ts';
import { withEmptyTicketCache, type DispatchContext } from '../dispatch-context.ts';
import { queueJobForMove, servedTicketId, type TriggerResult } from './queue-job.ts';
import { queueJobForReply } from './replies.ts';

export async function handleWebhookEvent(
  dispatch: DispatchContext,
  event: BoardMove | BoardEvent | null,
): Promise<TriggerResult> {
  if (event !== null && !('kind' in event)) return queueJobForMove(dispatch, event, 'webhook');
  if (event?.kind === 'comment') return handleComment(dispatch, event.ticket, event.commentId);
  return { status: 'ignored', reason: 'no ticket moved' };
}

/** The ticket is read, since a delivery does not show the thread, and the comment may have changed since. */
async function handleComment(dispatch: DispatchContext, word: string, id: string): Promise<TriggerResult> {
  const ticketId = servedTicketId(dispatch.settings.dispatch, word);
  if (ticketId === null) return { status: 'ignored', reason: 'its team is not served' };
  try {
    const ticket = await readTicket(withEmptyTicketCache(dispatch), ticketId);
    const comment = ticket.comments.find((each) => each.id === id);
    if (comment) return await queueJobForReply(dispatch, ticket, comment, 'webhook');
    return { status: 'ignored', reason: 'the comment is gone' };
  } catch (error) {
    if (!isUnknownTicketError(error)) throw error;
    dispatch.ui.warn(`A comment on ${ticketId} is left unread. ${messageOf(error)}`);
    return { status: 'ignored', reason: 'the ticket cannot be read' };
  }
}
