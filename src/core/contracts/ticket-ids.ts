import { badUsage } from '../../system/errors.ts';

export const LOCAL_TICKET_PREFIX = 'WT';

/** A team's key may start with a digit, but has a letter in it. */
const KEY = '(?=\\d*[a-z])[a-z0-9]{1,10}';
const WHOLE_ID = new RegExp(`^${KEY}-\\d+$`, 'i');
const ID_IN_NAME = new RegExp(`(?<![\\p{L}\\p{N}])${KEY}-\\d+(?![\\p{L}\\p{N}]|\\.\\d)`, 'giu');
const LINEAR_URL = /^(?:https?:\/\/)?linear\.app\/[^/]+\/issue\/([^/?#]+)/i;

/** The ID in capitals, if the whole text is one. */
export function parseTicketId(text: string): string | null {
  return WHOLE_ID.test(text) ? text.toUpperCase() : null;
}

/** The ID in capitals, if the text is an ID or a ticket's Linear URL. */
export function parseTicketReference(text: string): string | null {
  const trimmed = text.trim();
  return parseTicketId(LINEAR_URL.exec(trimmed)?.[1] ?? trimmed);
}

export function requireTicketId(reference: string): string {
  const id = parseTicketReference(reference);
  if (id !== null) return id;
  throw badUsage('invalid_ticket', `"${reference}" is not a ticket ID, such as ENG-391, or a Linear URL.`, {
    hint: 'See the tickets: wt ticket list',
  });
}

/** Takes a ticket's ID or a team's key. */
export function isLocalTicket(idOrTeam: string): boolean {
  return idOrTeam.toUpperCase().split('-')[0] === LOCAL_TICKET_PREFIX;
}

export function teamKeyOf(id: string): string {
  return id.slice(0, id.lastIndexOf('-'));
}

/**
 * The ticket that a branch is named after. `react-19` has the shape of one, so an ID that is not in capitals counts
 * only with a prefix known to be a team's.
 */
export function ticketInBranch(branch: string, knownPrefixes: readonly string[] = []): string | null {
  const known = [LOCAL_TICKET_PREFIX, ...knownPrefixes].map((prefix) => prefix.toUpperCase());
  const id = branch
    .match(ID_IN_NAME)
    ?.find((found) => found === found.toUpperCase() || known.includes(teamKeyOf(found.toUpperCase())));
  return id?.toUpperCase() ?? null;
}

/** Whole IDs only: `eng-143-x` does not mention ENG-43. */
export function mentionsTicket(text: string, id: string): boolean {
  return new RegExp(`(?<![\\p{L}\\p{N}])${id.replace(/[^\w-]/g, '')}(?![\\p{L}\\p{N}])`, 'iu').test(text);
}
