import type { Context, TicketScope } from '../../core/project/index.ts';
import { currentTicket, parseTicketReference, requireTicketId } from '../../core/tickets/index.ts';
import { badUsage } from '../../system/errors.ts';
import { isProject } from './choose-repository.ts';

export type TicketArgument = { id: string } | { description: string };

const PICKER_SIZE = 250;

/** IDs, URLs and quoted descriptions are a ticket each. Plain words together are one description. */
export function parseTicketArguments(
  context: Pick<Context, 'services'>,
  words: readonly string[],
): TicketArgument[] {
  const typed = words.map((word) => word.trim());
  if (typed.includes('')) {
    throw badUsage('bad_usage', 'A description cannot be empty.', {
      hint: 'For example: wt start "add a greeting"',
    });
  }
  const ids = typed.map((word) =>
    /^https?:\/\/\S+$/i.test(word) ? requireTicketId(context, word) : parseTicketReference(context, word),
  );
  const stray = typed.find((word, index) => ids[index] === null && !/\s/.test(word));
  if (stray === undefined) {
    const distinct = [...new Set(typed.map((word, index) => ids[index] ?? word))];
    return distinct.map((word) => (ids.includes(word) ? { id: word } : { description: word }));
  }
  // Numbers alone are IDs without their prefix, and must not become the title of a new ticket.
  const description = typed.join(' ');
  if (ids.every((id) => id === null) && /\p{L}/u.test(description)) return [{ description }];
  throw badUsage('invalid_ticket', `"${stray}" is not a ticket ID.`, {
    hint: 'An ID looks like ENG-391. Put a description in quotes: wt start "fix the login"',
  });
}

/** The ticket of the worktree that the command runs in comes first, and is the answer with no terminal. */
export async function pickTicket(scope: TicketScope): Promise<TicketArgument> {
  const current = isProject(scope) ? await currentTicket(scope) : null;
  if (!scope.ui.interactive && current !== null) return { id: current };
  const tracker = await scope.services.tracker(scope);
  const mine = await tracker.search({ mine: true, open: true, limit: PICKER_SIZE });
  const choices = mine.map(({ id, title, state }) => ({
    label: `${id}  ${title}  (${state.name})`,
    value: id,
  }));
  const here = choices.find(({ value }) => value === current);
  const first = current === null ? [] : [here ?? { label: `${current}  (this worktree)`, value: current }];
  if (first.length + choices.length === 0) {
    throw badUsage('no_open_tickets', 'You have no open tickets.', {
      hint: 'Describe the work instead: wt start "add a greeting"',
    });
  }
  const question = { message: 'Which ticket?', flag: 'a ticket ID', searchable: true };
  const others = choices.filter((choice) => choice !== here);
  return { id: await scope.ui.select({ ...question, choices: [...first, ...others] }) };
}
