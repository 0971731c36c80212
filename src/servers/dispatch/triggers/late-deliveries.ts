// A tracker sends a delivery again for hours until it is accepted. By then it may be a repeat, or no longer true.
import type { BoardMove, PanelPrompt } from '../../../core/contracts/index.ts';
import { durationMs } from '../../../core/settings/index.ts';
import { hasCode } from '../../../system/errors.ts';
import { findBoard, type DispatchContext } from '../dispatch-context.ts';
import { SAME_MOVE_MS } from './queue-job.ts';

/** The first retry comes after a minute. */
const LATE_MS = 55_000;

/** A repeat is known by its job, so an event that may have outlived its job could start a second one. */
export function isTooOldToCheck({ settings }: DispatchContext, at: string): boolean {
  return Date.now() - Date.parse(at) > Math.max(LATE_MS, durationMs(settings.dispatch.keep));
}

export const TOO_OLD = 'it is older than dispatch.keep';

/** Why a move that comes late should start nothing, or null. */
export async function reasonToDropMove(dispatch: DispatchContext, move: BoardMove): Promise<string | null> {
  if (!isLate(move.at)) return null;
  if (isTooOldToCheck(dispatch, move.at)) return TOO_OLD;
  const board = await findBoard(dispatch);
  const last = await board?.lastMove({ ...move, updatedAt: move.at }).catch(undefinedIfUnknown);
  if (last === undefined) return null;
  const isLatest = last.state === move.state && Date.parse(last.at) - Date.parse(move.at) <= SAME_MOVE_MS;
  return isLatest ? null : 'the ticket has been moved again since';
}

/** Why a delegation or a prompt that comes late should start nothing, or null. */
export async function reasonToDropPrompt(
  dispatch: DispatchContext,
  prompt: PanelPrompt,
): Promise<string | null> {
  if (!isLate(prompt.at)) return null;
  if (isTooOldToCheck(dispatch, prompt.at)) return TOO_OLD;
  const events = await (await findBoard(dispatch))?.panel?.eventsSince(prompt.at).catch(undefinedIfUnknown);
  if (events === undefined) return null;
  if (!events.some(({ id }) => id === prompt.id)) return 'it has been withdrawn since';
  const isStopped = events.some(({ kind, session }) => kind === 'stop' && session === prompt.session);
  return isStopped ? 'it has been stopped since' : null;
}

function isLate(at: string): boolean {
  return Date.now() - Date.parse(at) > LATE_MS;
}

/** This may be the last retry, so an outage must not cost the job. The job reads its ticket before it does anything. */
function undefinedIfUnknown(error: unknown): undefined {
  if (hasCode(error, 'tracker_unavailable', 'linear_not_found', 'ticket_not_found')) return undefined;
  throw error;
}
