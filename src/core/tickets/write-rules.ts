// What a write means, whichever tracker applies it.
import { digest } from '../../system/digest.ts';
import { badUsage, failed, WtxError } from '../../system/errors.ts';
import { reportEffect } from '../../system/outside-effects.ts';
import { sameName } from '../../system/text.ts';
import {
  isTicketClosed,
  TICKET_STATE_TYPES,
  type TicketState,
  type TicketWriteOf,
  type TicketWriteOutcome,
  type WantedState,
} from '../contracts/index.ts';

/** Thrown by a rule for a late write that a newer change has superseded. */
class OutdatedWriteError extends Error {}

/** Runs the code that applies one write, and turns what the rules throw into its outcome. */
export function toWriteOutcome(apply: () => void): TicketWriteOutcome {
  try {
    apply();
    return { status: 'done' };
  } catch (error) {
    if (error instanceof OutdatedWriteError) return { status: 'outdated', reason: error.message };
    if (error instanceof WtxError) return { status: 'rejected', error };
    throw error;
  }
}

/** `states` are in the order of the team's board. */
export function findTicketState<T extends TicketState>(states: readonly T[], wanted: WantedState): T {
  const ofType = states.filter(({ type }) => 'type' in wanted && type === wanted.type);
  const state =
    'name' in wanted
      ? states.find(({ name }) => sameName(name, wanted.name))
      : (ofType.find(({ name }) => sameName(name, 'In Progress')) ?? ofType[0]);
  if (state) return state;
  const names = states.map(({ name }) => name);
  throw unknownNameError('state', 'name' in wanted ? wanted.name : wanted.type, names);
}

/** Where the write takes the ticket, or null if it stays. */
export function stateAfterWrite<State extends TicketState>(
  states: readonly State[],
  current: TicketState,
  write: TicketWriteOf<'state'>,
): State | null {
  const target = findTicketState(states, write.state);
  if (!write.forwardOnly && write.lateSince === undefined) return target;
  if (isForward(states, current, target)) return target;
  if (write.forwardOnly || target.name === current.name) return null;
  throw new OutdatedWriteError(`the ticket is ${current.name}, and a late write never moves one backwards`);
}

function isForward(states: readonly TicketState[], from: TicketState, to: TicketState): boolean {
  if (isTicketClosed({ state: from })) return false;
  if (from.type !== to.type)
    return TICKET_STATE_TYPES.indexOf(to.type) > TICKET_STATE_TYPES.indexOf(from.type);
  // A board can show "In Review" before "In Progress", but work still begins in the latter.
  const rank = ({ name }: TicketState): number =>
    sameName(name, 'In Progress') ? -1 : states.findIndex((state) => state.name === name);
  return rank(to) > rank(from);
}

export interface SavedComment {
  id: string;
  parentId: string | null;
  body: string;
  createdAt: string;
  editedAt: string | null;
}

/** Whether the comment needs the write's body. Throws if a late write would replace what somebody wrote after it. */
export function commentNeedsRewrite(saved: SavedComment, write: TicketWriteOf<'comment'>): boolean {
  if (saved.body === write.body) return false;
  const { lateSince } = write;
  if (lateSince === undefined || Date.parse(saved.editedAt ?? saved.createdAt) <= Date.parse(lateSince))
    return true;
  const found = wordsFingerprint(saved.body);
  if (write.replaces?.includes(found)) return true;
  if (found === wordsFingerprint(write.body)) return false;
  throw new OutdatedWriteError('the comment has been edited since');
}

/** A rejection, so that the write is kept: whoever made the newer change never saw it. */
export function changedSinceError(subject: string): WtxError {
  return failed('changed_since', `${subject} has been changed since.`, {
    hint: 'To overrule that, make your change again.',
  });
}

/** A digest of the words alone, so that wtx recognises its own text after a tracker has reformatted the Markdown. */
export function wordsFingerprint(body: string): string {
  return digest(body.replace(/[\s*_\\<>-]/g, ''));
}

/** Threads are one level deep, so a reply to a reply joins its thread. */
export function parentCommentFor(
  comments: readonly Pick<SavedComment, 'id' | 'parentId'>[],
  { parentId }: TicketWriteOf<'comment'>,
): string | null {
  const parent = comments.find(({ id }) => id === parentId);
  return parent?.parentId ?? parent?.id ?? null;
}

/** Logs a change of state. It falls to the tracker, since only that knows the state that the ticket left. */
export async function reportTicketMove(ticket: string, from: string, to: string): Promise<void> {
  const inverse = { kind: 'move_ticket', ticket, from: to, to: from } as const;
  if (from !== to) await reportEffect(`Moved ${ticket} from ${from} to ${to}`, inverse);
}

/** The error for a wrong name. Its hint lists the right ones. */
export function unknownNameError(kind: 'state' | 'label' | 'team', name: string, known: string[]): WtxError {
  const choices = [...new Set(known)].join(', ');
  return badUsage(`unknown_${kind}`, `There is no ${kind} "${name}".`, {
    hint: choices === '' ? `There are no ${kind}s to choose from.` : `Choose one of: ${choices}`,
  });
}
