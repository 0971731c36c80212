import * as z from 'zod';
import type { BoardCard, TrackerBoard } from '../../../core/contracts/index.ts';
import { digest } from '../../../system/digest.ts';
import { hasCode } from '../../../system/errors.ts';
import { readDocument, updateDocument } from '../../../system/json-documents.ts';
import { joinTruncated, plural } from '../../../system/text.ts';
import { userPath } from '../../../system/user-directories.ts';
import { requireBoard, type DispatchContext } from '../dispatch-context.ts';
import { queueJobForMove, watchedStates } from './queue-job.ts';

const schema = z.object({
  /** The latest change among the tickets that the first look found. Nothing up to then starts a job. */
  since: z.string().nullable(),
  /** By UUID, each ticket's `updatedAt` when it was last looked into. */
  seen: z.record(z.string(), z.string()),
});
type PollState = z.infer<typeof schema>;

export const POLL_FORMAT = { version: 1, schema, disposable: true };

/** One look at the board. Every time compared is Linear's, so this machine's clock does not matter. */
export async function pollBoard(dispatch: DispatchContext): Promise<void> {
  const { dispatch: settings } = dispatch.settings;
  const board = await requireBoard(dispatch);
  const cards = await board.cardsIn(watchedStates(settings), settings.teams);
  const file = pollStateFile(dispatch);
  const last = await readDocument(file, POLL_FORMAT);
  if (last)
    for (const card of cards) await checkCard(dispatch, board, card, last.seen[card.uuid] ?? last.since);

  // Jobs are stored first. After a kill in between, the next look finds repeats.
  const seen = Object.fromEntries(cards.map(({ uuid, updatedAt }) => [uuid, updatedAt]));
  const next: PollState = { since: last ? last.since : latestChange(cards), seen };
  if (JSON.stringify(next) !== JSON.stringify(last)) await updateDocument(file, POLL_FORMAT, () => next);
  if (last !== null || cards.length === 0) return;
  const found = `${plural(cards.length, 'ticket')} already there: ${joinTruncated(cards.map(({ id }) => id))}`;
  dispatch.ui.note(`The first look leaves alone the ${found}. To start one, move it out and in again.`);
}

async function checkCard(
  dispatch: DispatchContext,
  board: TrackerBoard,
  card: BoardCard,
  knownUntil: string | null,
): Promise<void> {
  const isNew = (at: string): boolean => knownUntil === null || Date.parse(at) > Date.parse(knownUntil);
  if (!isNew(card.updatedAt)) return;
  const move = await board.lastMove(card).catch((error: unknown) => {
    if (hasCode(error, 'linear_not_found')) return null;
    throw error;
  });
  if (move && isNew(move.at)) await queueJobForMove(dispatch, move, 'poll');
}

function latestChange(cards: readonly BoardCard[]): string | null {
  const times = cards.map(({ updatedAt }) => updatedAt);
  return times.sort((a, b) => Date.parse(a) - Date.parse(b)).at(-1) ?? null;
}

/** Each set of states and teams has its own file. Otherwise, watching a new one would start every ticket in it. */
function pollStateFile({ settings: { dispatch, linear } }: DispatchContext): string {
  const watched = [linear.api_url, watchedStates(dispatch), dispatch.teams.toSorted()];
  const key = digest(JSON.stringify(watched).toLowerCase()).slice(0, 12);
  return userPath('state', 'dispatch', `poll-${key}.json`);
}
