/** In the order that work moves through them. */
export const STATE_TYPES = ['triage', 'backlog', 'unstarted', 'started', 'completed', 'canceled'] as const;
export type StateType = (typeof STATE_TYPES)[number];

export interface TicketSummary {
  /** As people write it: `ENG-391`. */
  id: string;
  title: string;
  state: { name: string; type: StateType };
  assignee: string | null;
  labels: string[];
  url: string | null;
}

export interface Ticket extends TicketSummary {
  /** Stays the same when a ticket moves team and gets another `id`. Never shown. */
  uuid: string;
  description: string;
  suggestedBranch: string | null;
  parent: string | null;
  children: Pick<TicketSummary, 'id' | 'title' | 'state'>[];
  links: TicketLink[];
  /** All of them, oldest first. */
  comments: TicketComment[];
}

export interface TicketComment {
  id: string;
  /** Threads are one level deep. */
  parentId: string | null;
  /** Null for a bot. */
  author: string | null;
  body: string;
  createdAt: string;
}

export interface TicketLink {
  url: string;
  title: string;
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

export interface TicketChange {
  title?: string;
  description?: string;
  /** A state by its name, or the team's usual one of a type. */
  state?: { name: string } | { type: StateType };
  addLabels?: readonly string[];
  removeLabels?: readonly string[];
  /** Gives the ticket to the signed-in user, unless somebody has it. */
  claim?: boolean;
}

export interface CommentDraft {
  /** A UUID chosen by the caller. Saving under an existing one replaces that comment's body. */
  id: string;
  body: string;
  parentId?: string;
}

export interface TicketQuery {
  text?: string;
  mine?: boolean;
  open?: boolean;
  limit?: number;
}

/** Where tickets live. Every write is safe to repeat. A missing ticket is the error `ticket_not_found`. */
export interface Tracker {
  readonly name: 'local' | 'linear';
  get(id: string): Promise<Ticket>;
  search(query: TicketQuery): Promise<TicketSummary[]>;
  create(draft: TicketDraft): Promise<Ticket>;
  update(id: string, change: TicketChange): Promise<void>;
  saveComment(id: string, comment: CommentDraft): Promise<void>;
  link(id: string, link: TicketLink): Promise<void>;
}

export function isClosed({ state }: Pick<TicketSummary, 'state'>): boolean {
  return state.type === 'completed' || state.type === 'canceled';
}
