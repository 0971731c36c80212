export const LOCAL_TICKET_PREFIX = 'WT';

/** A team's key may start with a digit, but has a letter in it. */
const KEY = '(?=\\d*[a-z])[a-z0-9]{1,10}';
const WHOLE_ID = new RegExp(`^${KEY}-\\d+$`, 'i');
const ID_IN_NAME = new RegExp(`(?<![\\p{L}\\p{N}])${KEY}-\\d+(?![\\p{L}\\p{N}]|\\.\\d)`, 'giu');

/** The ID in capitals, if the whole text is one. */
export function parseTicketId(text: string): string | null {
  return WHOLE_ID.test(text) ? text.toUpperCase() : null;
}

/** Takes a ticket's ID or a team's key. */
export function isLocalTicket(idOrTeam: string): boolean {
  return idOrTeam.toUpperCase().split('-')[0] === LOCAL_TICKET_PREFIX;
}

export function teamKeyOf(id: string): string {
  return id.slice(0, id.lastIndexOf('-'));
}

/**
 * The ticket that a branch is named after. `react-19` looks like an ID, so an ID that is not in capitals counts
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

/** Looks only at the end of the subject, where wtx puts the ID, since `UTF-8` elsewhere has the same shape. */
export function ticketInSubject(message = ''): string | null {
  const [subject = ''] = message.trim().split('\n');
  return parseTicketId(/\(([A-Z\d]+-\d+)\)\s*$/.exec(subject)?.[1] ?? '');
}
