// What each event that a webhook reports leads to.
import type { BoardEvent, BoardMove } from '../../../core/contracts/index.ts';
import { isUnknownTicketError, readTicket, withEmptyTicketCache } from '../../../core/tickets/index.ts';
import { messageOf } from '../../../system/errors.ts';
import { interruption } from '../../../system/interruption.ts';
import { singleLine } from '../../../system/text.ts';
import type { DispatchContext } from '../dispatch-context.ts';
import { watchTickets } from '../watch-tickets.ts';
import { isTooOldToCheck, reasonToDropMove, reasonToDropPrompt, TOO_OLD } from './late-deliveries.ts';
import { queueJobForPrompt, stopJobsForPanel } from './panel-events.ts';
import { jobKindForState, queueJobForMove, servedTicketId, type TriggerResult } from './queue-job.ts';
import { queueJobForReply } from './replies.ts';

const NO_MOVE = { status: 'ignored', reason: 'no ticket moved' } as const;

export async function handleWebhookEvent(
  dispatch: DispatchContext,
  event: BoardMove | BoardEvent | null,
): Promise<TriggerResult> {
  if (event === null) return NO_MOVE;
  if (!('kind' in event)) return handleMove(dispatch, event);
  switch (event.kind) {
    case 'comment':
      return handleComment(dispatch, event.ticket, event.commentId);
    case 'change':
      watchWithoutWaiting(dispatch, event.ticket, event.isDeleted);
      return NO_MOVE;
    case 'stop':
      return stopJobsForPanel(dispatch, event);
    case 'prompt': {
      const reason = await reasonToDropPrompt(dispatch, event);
      if (reason !== null) return { status: 'ignored', reason };
      const result = await queueJobForPrompt(dispatch, event, 'webhook');
      // The delivery does not give the ticket's priority.
      if (result.status === 'queued' && event.ticket !== null) watchWithoutWaiting(dispatch, event.ticket);
      return result;
    }
  }
}

async function handleMove(dispatch: DispatchContext, move: BoardMove): Promise<TriggerResult> {
  const kind = jobKindForState(dispatch.settings.dispatch, move.state);
  if (kind !== 'build') watchWithoutWaiting(dispatch, move.id);
  const reason = kind === undefined ? null : await reasonToDropMove(dispatch, move);
  if (reason === null) return queueJobForMove(dispatch, move, 'webhook');
  dispatch.ui.note(`A delivery about ${singleLine(move.id)} came late, and ${reason}.`);
  return { status: 'ignored', reason };
}

/** Only spares the wait for the workers' next look, so the tracker need not wait for it, and a failure loses nothing. */
function watchWithoutWaiting(dispatch: DispatchContext, ticket: string, isDeleted = false): void {
  watchTickets(dispatch, { ticket, isDeleted }).catch((error: unknown) => {
    if (!interruption.aborted) dispatch.ui.warn(messageOf(error));
  });
}

/** The ticket is read, since a delivery does not show the thread, and the comment may have changed since. */
async function handleComment(dispatch: DispatchContext, word: string, id: string): Promise<TriggerResult> {
  const ticketId = servedTicketId(dispatch.settings.dispatch, word);
  if (ticketId === null) return { status: 'ignored', reason: 'its team is not served' };
  try {
    const ticket = await readTicket(withEmptyTicketCache(dispatch), ticketId);
    const comment = ticket.comments.find((each) => each.id === id);
    if (comment === undefined) return { status: 'ignored', reason: 'the comment is gone' };
    if (isTooOldToCheck(dispatch, comment.createdAt)) return { status: 'ignored', reason: TOO_OLD };
    return await queueJobForReply(dispatch, ticket, comment, 'webhook');
  } catch (error) {
    if (!isUnknownTicketError(error)) throw error;
    dispatch.ui.warn(`A comment on ${ticketId} is left unread. ${messageOf(error)}`);
    return { status: 'ignored', reason: 'the ticket cannot be read' };
  }
}
