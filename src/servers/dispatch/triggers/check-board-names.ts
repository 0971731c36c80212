import { sameName } from '../../../core/tickets/name-matching.ts';
import { isInterruption, messageOf } from '../../../system/errors.ts';
import { joinTruncated, singleLine } from '../../../system/text.ts';
import { requireBoard, type DispatchContext } from '../dispatch-context.ts';
import { watchedStates } from './ticket-moves.ts';

/** A state or a team that the board lacks would start nothing, in silence. It only warns: the board may yet get them. */
export async function warnOfUnknownBoardNames(desk: DispatchContext): Promise<void> {
  const { settings, ui } = desk.scope;
  const wanted = { states: watchedStates(settings.dispatch), teams: settings.dispatch.teams };
  try {
    const known = await (await requireBoard(desk)).names();
    for (const kind of ['states', 'teams'] as const) {
      const unknown = wanted[kind].filter((name) => !known[kind].some((each) => sameName(each, name)));
      if (unknown.length === 0) continue;
      ui.warn(
        `dispatch.${kind} names ${unknown.join(' and ')}, which Linear does not have.`,
        `Add what is missing in Linear, or choose from: ${singleLine(joinTruncated([...new Set(known[kind])]))}`,
      );
    }
  } catch (error) {
    if (isInterruption(error)) throw error;
    ui.warn(`Could not check dispatch.states and dispatch.teams. ${messageOf(error)}`);
  }
}
