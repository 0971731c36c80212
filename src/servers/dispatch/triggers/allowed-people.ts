// Who may start or steer a job. Every move, reply and prompt is checked by itself.
import type { Forge, ForgeComment, TicketMover } from '../../../core/contracts/index.ts';
import type { TicketScope } from '../../../core/project/index.ts';
import { sameName, singleLine } from '../../../system/text.ts';
import { findBoard } from '../dispatch-context.ts';

/** Why this person's word starts nothing, or null if it counts. It throws if the tracker cannot say. */
export async function reasonToRefuse(scope: TicketScope, person: TicketMover | null): Promise<string | null> {
  const { people } = scope.settings.dispatch;
  const board = await findBoard(scope);
  if (person === null) {
    const isOpenToAll = people.length === 0 && board?.canSteer === undefined;
    return isOpenToAll ? null : `${board?.displayName ?? 'the tracker'} does not say who did it`;
  }
  if (!isListed(people, person)) return `${nameOfPerson(person)} is not in dispatch.people`;
  return (await board?.canSteer?.(person)) === false ? `${nameOfPerson(person)} has no write access` : null;
}

/**
 * Whether a comment on a pull request may set an agent to work. Its author is listed in `dispatch.people` by their name
 * on the forge, where that list is used, and has write access. A bot has no such access, and counts only if it is listed.
 */
export async function maySteerOnForge(
  { settings }: TicketScope,
  forge: Forge,
  { author, bot, mine }: ForgeComment,
): Promise<boolean> {
  const { people } = settings.dispatch;
  const isNamed = people.some((person) => sameName(person, author));
  if (bot) return isNamed;
  if (mine) return true;
  if (people.length > 0 && !isNamed) return false;
  return (await forge.issues.tracking?.hasWriteAccess(author)) ?? isNamed;
}

/** Matches by ID or email address and never by name, which anyone can change to anyone else's. */
function isListed(people: readonly string[], { id, email }: TicketMover): boolean {
  const known = [id, email].filter((identity) => typeof identity === 'string');
  return people.length === 0 || people.some((person) => known.some((identity) => sameName(person, identity)));
}

export function nameOfPerson({ name, email, id }: TicketMover): string {
  return singleLine(name ?? email ?? id);
}
