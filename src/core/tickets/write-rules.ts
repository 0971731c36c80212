// What a write means, whichever tracker applies it.
import { digest } from '../../system/digest.ts';
import { WtxError } from '../../system/errors.ts';
import { sameName, unknownName } from './name-matching.ts';
import { isClosed, type TicketState, type WriteOutcome } from '../contracts/tracker.ts';
import { STATE_TYPES, type WantedState, type WriteOf } from '../contracts/ticket-writes.ts';

/** Thrown by a rule for a late write that the ticket has overtaken. */
class Outdated extends Error {}

/** Runs the code that applies one write, and turns what the rules throw into its outcome. */
export function outcomeOf(apply: () => void): WriteOutcome {
  try {
    apply();
    return { status: 'done' };
  } catch (error) {
    if (error instanceof Outdated) return { status: 'outdated', reason: error.message };
    if (error instanceof WtxError) return { status: 'rejected', error };
    throw error;
  }
}

/** `states` are in the order of the team's board. */
export function findState<State extends TicketState>(states: readonly State[], wanted: WantedState): State {
  const ofType = states.filter(({ type }) => 'type' in wanted && type === wanted.type);
  const state =
    'name' in wanted
      ? states.find(({ name }) => sameName(name, wanted.name))
      : (ofType.find(({ name }) => sameName(name, 'In Progress')) ?? ofType[0]);
  if (state) return state;
  throw unknownName(
    'state',
    'name' in wanted ? wanted.name : wanted.type,
    states.map(({ name }) => name),
  );
}

/** Where the write takes the ticket, or null if it stays. */
export function nextState<State extends TicketState>(
  states: readonly State[],
  current: TicketState,
  write: WriteOf<'state'>,
): State | null {
  const target = findState(states, write.state);
  if (!write.forwardOnly && write.lateSince === undefined) return target;
  if (isForward(states, current, target)) return target;
  if (write.forwardOnly || target.name === current.name) return null;
  throw new Outdated(`the ticket is ${current.name}, and a late write never moves one backwards`);
}

function isForward(states: readonly TicketState[], from: TicketState, to: TicketState): boolean {
  if (isClosed({ state: from })) return false;
  if (from.type !== to.type) return STATE_TYPES.indexOf(to.type) > STATE_TYPES.indexOf(from.type);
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
export function needsRewrite(saved: SavedComment, write: WriteOf<'comment'>): boolean {
  if (saved.body === write.body) return false;
  const { lateSince } = write;
  if (lateSince === undefined || Date.parse(saved.editedAt ?? saved.createdAt) <= Date.parse(lateSince))
    return true;
  const found = fingerprint(saved.body);
  if (write.replaces?.includes(found)) return true;
  if (found === fingerprint(write.body)) return false;
  throw new Outdated('the comment has been edited since');
}

/** Of a text's words alone, so that wtx still knows its own after a tracker has reformatted the Markdown. */
export function fingerprint(body: string): string {
  return digest(body.replace(/[\s*_\\<>-]/g, ''));
}

/** Threads are one level deep, so a reply to a reply joins its thread. */
export function threadFor(
  comments: readonly SavedComment[],
  { parentId }: WriteOf<'comment'>,
): string | null {
  const parent = comments.find(({ id }) => id === parentId);
  return parent?.parentId ?? parent?.id ?? null;
}
