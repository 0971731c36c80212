// How workflows read and change tickets. edit.ts is for changes that a person asks for.
import { isInterruption, WtxError } from '../../system/errors.ts';
import {
  isLocalTicket,
  type PanelWrite,
  type Ticket,
  type TicketAction,
  type TicketComment,
  type TicketQuery,
  type TicketSummary,
  type TicketWrites,
} from '../contracts/index.ts';
import type { TicketScope } from '../project/index.ts';
import { toTicketActions, withImageUrls } from './actions.ts';
import { isUnattendedComment } from './comment-kinds.ts';
import { submitTicketActions } from './outbox/send.ts';
import { parseTicketReference, requireTicketId } from './references.ts';

export interface TicketDelivery {
  /** Writes that the tracker could not take yet. */
  waiting: number;
  /** Writes that it will not take, such as a wrong state name. */
  rejected: number;
  /** No tracker knows the ticket, so nothing was sent or kept. */
  skipped: boolean;
}

/** No tracker has the ticket, or the one that would have it is not set up. */
export function isUnknownTicketError(error: unknown): boolean {
  return (
    error instanceof WtxError && (error.code === 'ticket_not_found' || error.code.endsWith('_not_set_up'))
  );
}

/** Gives null where `work` fails because no tracker has the ticket. */
export function unlessUnknownTicket<T>(work: Promise<T>): Promise<T | null> {
  return work.catch((error: unknown) => {
    if (isUnknownTicketError(error)) return null;
    throw error;
  });
}

/** A tracker's answers are cached for as long as a `Ui` lives, so whatever needs fresh ones takes a new `Ui`. */
export function withEmptyTicketCache(scope: TicketScope): TicketScope {
  return { ...scope, ui: { ...scope.ui } };
}

/**
 * How every workflow changes a ticket. A tracker's failure never fails the workflow: this warns, and keeps the
 * undelivered writes in the outbox.
 */
export async function writeToTicket(
  scope: TicketScope,
  reference: string,
  writes: TicketWrites,
): Promise<TicketDelivery> {
  const id = parseTicketReference(scope, reference);
  if (id === null || !(await hasTracker(scope, id))) return { waiting: 0, rejected: 0, skipped: true };
  if (scope.dryRun) return { waiting: 0, rejected: 0, skipped: false };
  const actions = (await withImageUrls(toTicketActions(writes))).filter(
    (action) => scope.settings.linear.mark_started || !marksStarted(action),
  );
  const { withdrawn, ...counts } = await submitTicketActions(scope, id, actions, isUnknownTicketError);
  return { ...counts, skipped: withdrawn.length > 0 };
}

/** Like `writeToTicket`, for the ticket's sessions in the tracker's agent panel. */
export async function writeToPanel(
  scope: TicketScope,
  id: string,
  writes: readonly PanelWrite[],
): Promise<void> {
  if (!scope.dryRun) await submitTicketActions(scope, id, writes, isUnknownTicketError);
}

/** Takes an ID in any letter case, or a ticket's URL. The ticket has another `id` if it has moved team. */
export async function readTicket(scope: TicketScope, reference: string, retry = true): Promise<Ticket> {
  const id = requireTicketId(scope, reference);
  const ticket = await (await scope.services.tracker(scope, id)).get(id, { retry });
  return { ...ticket, comments: ticket.comments.map(withoutBorrowedAuthor) };
}

/** For work that can continue without the ticket. Tries once, and gives null on failure. */
export async function tryReadTicket(scope: TicketScope, reference: string): Promise<Ticket | null> {
  try {
    return await readTicket(scope, reference, false);
  } catch (error) {
    if (error instanceof WtxError && !isInterruption(error)) return null;
    throw error;
  }
}

/** A job or an agent comments under a person's name. Left so, its words would count as that person's feedback. */
function withoutBorrowedAuthor(comment: TicketComment): TicketComment {
  return isUnattendedComment(comment.body) ? { ...comment, author: null } : comment;
}

function marksStarted(action: TicketAction): boolean {
  return action.kind === 'state' && 'type' in action.state && action.state.type === 'started';
}

/** A tracker that is set up wrongly still counts: its writes wait until that is fixed. */
export function hasTracker(scope: TicketScope, id: string): Promise<boolean> {
  return scope.services.tracker(scope, id).then(
    () => true,
    (error: unknown) => !isUnknownTicketError(error),
  );
}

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
  const idOrTeam = query.team ?? (id !== null && isLocalTicket(id) ? id : undefined);
  const tracker = await scope.services.tracker(scope, idOrTeam);
  const found = await tracker.search({
    ...query,
    text: id ?? query.text,
    open: query.open && query.state === undefined,
    limit: query.limit + 1,
  });
  return { tickets: found.slice(0, query.limit), more: found.length > query.limit };
}
