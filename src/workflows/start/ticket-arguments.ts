import type { TicketScope } from '../../core/project/index.ts';
import { parseTicketReference, requireTicketId } from '../../core/tickets/index.ts';
import { badUsage } from '../../system/errors.ts';

export type TicketArgument = { id: string } | { description: string };

/** IDs, URLs and quoted descriptions are a ticket each. Plain words together are one description. */
export function parseTicketArguments(scope: TicketScope, words: readonly string[]): TicketArgument[] {
  const typed = words.map((word) => word.trim());
  if (typed.includes('')) {
    throw badUsage('bad_usage', 'A description cannot be empty.', {
      hint: 'For example: wt start "add a greeting"',
    });
  }
  // Where tickets are the forge's issues, numbers alone are those issues' numbers.
  const sigil = typed.every((word) => /^\d+$/.test(word)) ? '#' : '';
  const ids = typed.map((word) =>
    /^https?:\/\/\S+$/i.test(word) ? requireTicketId(scope, word) : parseTicketReference(scope, sigil + word),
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
