import * as z from 'zod';
import type { AgentPanel, BoardCard, TrackerBoard } from '../../../core/contracts/index.ts';
import { readTicket, withEmptyTicketCache } from '../../../core/tickets/index.ts';
import { digest } from '../../../system/digest.ts';
import { unlessCode } from '../../../system/errors.ts';
import { readDocument, updateDocument } from '../../../system/json-documents.ts';
import { joinTruncated, plural } from '../../../system/text.ts';
import { userPath } from '../../../system/user-directories.ts';
import { requireBoard, type DispatchContext } from '../dispatch-context.ts';
import { queueJobForPrompt, stopJobsForPanel } from './panel-events.ts';
import { queueJobForMove, servedTicketId, watchedStates } from './queue-job.ts';
import { queueJobForReply } from './replies.ts';

const schema = z.object({
  /** The latest change among the tickets that the first look found. Nothing up to then starts a job. */
  since: z.string().nullable(),
  /** By UUID, each ticket's `updatedAt` when it was last looked into. */
  seen: z.record(z.string(), z.string()),
  /** Comments from this time on have not been looked into. */
  repliesFrom: z.string().optional(),
  /** The comments from that time on that have been. A tracker whose clock counts in seconds lists them again. */
  seenReplies: z.array(z.string()).optional(),
  /** The same for what people do in the agent panel. */
  promptsFrom: z.string().optional(),
});
type PollState = z.infer<typeof schema>;

export const POLL_FORMAT = { version: 1, schema, disposable: true };

/** One look at the board: for moves, for prompts in the agent panel, and for replies. */
export async function pollBoard(dispatch: DispatchContext): Promise<void> {
  const board = await requireBoard(dispatch);
  const file = pollStateFile(dispatch, board);
  let state = await readDocument(file, POLL_FORMAT);
  // Jobs are stored first. After a kill in between, the next look finds repeats.
  const save = async (next: PollState): Promise<PollState> => {
    if (JSON.stringify(next) !== JSON.stringify(state)) await updateDocument(file, POLL_FORMAT, () => next);
    return next;
  };
  const now = new Date().toISOString();
  state = await save({ repliesFrom: now, ...state, ...(await pollMoves(dispatch, board, state)) });
  if (board.panel)
    state = await save({
      ...state,
      promptsFrom: await pollPanel(dispatch, board.panel, state.promptsFrom ?? now),
    });
  await save({
    ...state,
    ...(await pollReplies(dispatch, board, state.repliesFrom ?? now, state.seenReplies)),
  });
}

/** Every time compared is the tracker's, so this machine's clock does not matter. */
async function pollMoves(
  dispatch: DispatchContext,
  board: TrackerBoard,
  last: PollState | null,
): Promise<Pick<PollState, 'since' | 'seen'>> {
  const { dispatch: settings } = dispatch.settings;
  const cards = await board.cardsIn(watchedStates(settings), settings.teams);
  if (last)
    for (const card of cards) await checkCard(dispatch, board, card, last.seen[card.uuid] ?? last.since);
  else if (cards.length > 0) {
    const found = `${plural(cards.length, 'ticket')} already there: ${joinTruncated(cards.map(({ id }) => id))}`;
    dispatch.ui.note(`The first look leaves alone the ${found}. To start one, move it out and in again.`);
  }
  const seen = Object.fromEntries(cards.map(({ uuid, updatedAt }) => [uuid, updatedAt]));
  return { since: last ? last.since : latestChange(cards), seen };
}

/** Gives the time to look from next. */
async function pollPanel(dispatch: DispatchContext, panel: AgentPanel, from: string): Promise<string> {
  const events = await panel.eventsSince(from);
  for (const [index, event] of events.entries()) {
    const isStopped = events
      .slice(index)
      .some(({ kind, session }) => kind === 'stop' && session === event.session);
    if (event.kind === 'stop') await stopJobsForPanel(dispatch, event);
    else if (!isStopped) await queueJobForPrompt(dispatch, event, 'poll');
  }
  const latest = events.at(-1)?.at;
  return latest === undefined ? from : new Date(Date.parse(latest) + 1).toISOString();
}

async function pollReplies(
  dispatch: DispatchContext,
  board: TrackerBoard,
  from: string,
  seen: readonly string[] = [],
): Promise<Pick<PollState, 'repliesFrom' | 'seenReplies'>> {
  const cards = (await board.cardsCommentedSince?.(from)) ?? [];
  const repliesFrom = latestChange(cards) ?? from;
  const seenReplies: string[] = [];
  for (const card of cards) {
    const id = servedTicketId(dispatch.settings.dispatch, card.id);
    const ticket = id === null ? null : await unlessGone(readTicket(withEmptyTicketCache(dispatch), id));
    if (ticket === null) continue;
    for (const comment of ticket.comments) {
      const isFrom = (time: string): boolean => Date.parse(comment.createdAt) >= Date.parse(time);
      if (isFrom(from) && !seen.includes(comment.id))
        await queueJobForReply(dispatch, ticket, comment, 'poll');
      if (isFrom(repliesFrom)) seenReplies.push(comment.id);
    }
  }
  return { repliesFrom, seenReplies };
}

function unlessGone<T>(reading: Promise<T>): Promise<T | null> {
  return unlessCode(reading, 'linear_not_found', 'ticket_not_found');
}

async function checkCard(
  dispatch: DispatchContext,
  board: TrackerBoard,
  card: BoardCard,
  knownUntil: string | null,
): Promise<void> {
  const isNew = (at: string): boolean => knownUntil === null || Date.parse(at) > Date.parse(knownUntil);
  if (!isNew(card.updatedAt)) return;
  const move = await unlessGone(board.lastMove(card));
  if (move && isNew(move.at)) await queueJobForMove(dispatch, move, 'poll');
}

function latestChange(cards: readonly BoardCard[]): string | null {
  const times = cards.map(({ updatedAt }) => updatedAt);
  return times.sort((a, b) => Date.parse(a) - Date.parse(b)).at(-1) ?? null;
}

/** Each set of states and teams has its own file. Otherwise, watching a new one would start every ticket in it. */
function pollStateFile({ settings: { dispatch, linear } }: DispatchContext, board: TrackerBoard): string {
  const watched = [board.address ?? linear.api_url, watchedStates(dispatch), dispatch.teams.toSorted()];
  const key = digest(JSON.stringify(watched).toLowerCase()).slice(0, 12);
  return userPath('state', 'dispatch', `poll-${key}.json`);
}
