import type { WtxError } from '../../system/errors.ts';
import type { TicketLink, TicketStateType, TicketWrite } from './ticket-writes.ts';
import type { TrackerBoard } from './tracker-board.ts';

export interface TicketState {
  name: string;
  type: TicketStateType;
}

/** The most pressing first. */
export const TICKET_PRIORITIES = ['urgent', 'high', 'medium', 'low'] as const;
export type TicketPriority = (typeof TICKET_PRIORITIES)[number];

export interface TicketSummary {
  /** As people write it: `ENG-391`. */
  id: string;
  title: string;
  state: TicketState;
  assignee: string | null;
  labels: string[];
  url: string | null;
  /** Absent where it has none. */
  priority?: TicketPriority;
}

/** A ticket as another one names it. */
export type RelatedTicket = Pick<TicketSummary, 'id' | 'title' | 'state'>;

export interface Ticket extends TicketSummary {
  /** Stays the same when a ticket moves team and gets another `id`. Never shown. */
  uuid: string;
  /** The IDs that it had in other teams. */
  previousIds: string[];
  description: string;
  suggestedBranch: string | null;
  parent: string | null;
  children: RelatedTicket[];
  /** The tickets that must close first, closed ones included. One that cannot be read is given an open state. */
  blockers?: RelatedTicket[];
  /** Absent unless it is true. An archived or deleted ticket keeps the state that it had. */
  archived?: boolean;
  /** It is in the tracker's trash. Absent unless it is true. */
  deleted?: boolean;
  links: TicketLink[];
  /** Every comment, oldest first. */
  comments: TicketComment[];
  /**
   * On a tracker that is open to the public, the comments of people who have no write access. They are kept apart, so
   * that none can pass for a plan, a report or feedback.
   */
  outsiderComments?: TicketComment[];
  /** Its author is such a person, and can still edit its title and description. Absent unless it is true. */
  isByOutsider?: boolean;
}

export interface TicketComment {
  id: string;
  /** Threads are one level deep. */
  parentId: string | null;
  /** Null for a bot. */
  author: string | null;
  /** What the author is checked by, since anyone can take anyone's name. Absent for a bot or an outsider. */
  authorId?: string;
  authorEmail?: string;
  body: string;
  createdAt: string;
}

export interface TicketDraft {
  /** Chosen by the caller, so that creating the same draft twice gives one ticket. */
  uuid: string;
  title: string;
  description?: string;
  team?: string;
  parent?: string;
  labels?: readonly string[];
}

export interface TicketQuery {
  text?: string;
  mine?: boolean;
  open?: boolean;
  /** A team's key. */
  team?: string;
  /** A state's name. */
  state?: string;
  limit?: number;
}

/** The result of one write. */
export type TicketWriteOutcome =
  | { status: 'done' }
  /** The write waited in the outbox, and a newer change has superseded it. */
  | { status: 'outdated'; reason: string }
  /** Sending it again would not help. */
  | { status: 'rejected'; error: WtxError };

/**
 * Where tickets live. Every write is safe to repeat. A missing ticket is the error `ticket_not_found`, and a tracker
 * that may answer later is `tracker_unavailable`.
 */
export interface Tracker {
  get(id: string, options?: { retry: boolean }): Promise<Ticket>;
  /** Newest first. */
  search(query: TicketQuery): Promise<TicketSummary[]>;
  create(draft: TicketDraft): Promise<Ticket>;
  /** Applies the writes in order, and gives an outcome for each. If it throws, any of them may have been applied. */
  write(id: string, writes: readonly TicketWrite[]): Promise<TicketWriteOutcome[]>;
  /** For a dry run: the outcomes that `write` would give. */
  rehearseWrite(id: string, writes: readonly TicketWrite[]): Promise<TicketWriteOutcome[]>;
  /** The key of the team that `create` would use. Throws what that would, for a wrong team, parent or label. */
  rehearseCreate(draft: Omit<TicketDraft, 'uuid'>): Promise<string>;
  /** For a tracker that keeps files behind its own sign-in. */
  readonly uploads?: TrackerUploads;
  /** For a tracker whose tickets other people move. */
  readonly board?: TrackerBoard;
}

export interface TrackerUploads {
  origin: string;
  download(url: string): Promise<{ contentType: string; content: Uint8Array }>;
}

export function isTicketClosed({ state }: Pick<TicketSummary, 'state'>): boolean {
  return state.type === 'completed' || state.type === 'canceled';
}

export function openBlockersOf({ blockers = [] }: Pick<Ticket, 'blockers'>): RelatedTicket[] {
  return blockers.filter((blocker) => !isTicketClosed(blocker));
}

/** Why no more work should go into a ticket, to follow its ID: `is Done`, `is archived`. Null for a live one. */
export function describeTicketEnd(ticket: Pick<Ticket, 'state' | 'archived' | 'deleted'>): string | null {
  if (ticket.deleted) return 'is deleted';
  if (ticket.archived) return 'is archived';
  return isTicketClosed(ticket) ? `is ${ticket.state.name}` : null;
}
