// What `dispatch` needs to know of a tracker's board.
import type { AgentPanel, PanelPrompt, PanelStop } from './agent-panel.ts';
import type { Ticket, TicketPriority } from './tracker.ts';

/** Heads the comment that shows a job's progress. It is sent under a person's name, but no person wrote it. */
export const DISPATCH_COMMENT_HEADING = '## wtx dispatch';

export interface TrackerBoard {
  /** The tickets that are in one of these states now. With no `teams`, those of every team. */
  cardsIn(states: readonly string[], teams: readonly string[]): Promise<BoardCard[]>;
  /** How a ticket came to be in the state that it is in now. */
  lastMove(card: BoardCard): Promise<BoardMove>;
  /** The names of all teams' states, and the teams' keys. */
  names(): Promise<{ states: string[]; teams: string[] }>;
  /** For messages, such as "GitHub". */
  readonly displayName?: string;
  /** Tells this board from others on which the same IDs exist, such as a repository's URL. Polling keeps its place by it. */
  readonly address?: string;
  /** Comments have no threads, so whatever follows a job's comment counts as a reply to it. */
  readonly hasFlatComments?: boolean;
  /** False for a person who may not start or steer a job, whatever `dispatch.people` says. */
  canSteer?(person: TicketMover): Promise<boolean>;
  /**
   * Every ticket that has got a comment at or after that time, and perhaps others. A card's `updatedAt` is no earlier
   * than its newest comment. Without it, polling finds no replies.
   */
  cardsCommentedSince?(since: string): Promise<BoardCard[]>;
  /** Many tickets in few requests. Dispatch reads any that are left out one by one. */
  standingsOf?(ids: readonly string[]): Promise<TicketStanding[]>;
  /** Present when wtx is signed in as an agent of the tracker's own. */
  readonly panel?: AgentPanel;
}

/** What decides whether, and how soon, a ticket's job should run. */
export type TicketStanding = Pick<
  Ticket,
  'id' | 'uuid' | 'state' | 'priority' | 'blockers' | 'archived' | 'deleted'
>;

export interface BoardCard {
  uuid: string;
  id: string;
  updatedAt: string;
}

/** A ticket entering a state. */
export interface BoardMove {
  uuid: string;
  id: string;
  state: string;
  /** By the tracker's clock. */
  at: string;
  /** Null where the tracker does not say. */
  by: TicketMover | null;
  /** The ticket was made in this state. */
  isNew: boolean;
  /** When it entered this state before. Null from a source that tells of one move at a time. */
  earlier: string[] | null;
  /** The `ticketTextSeal` of a ticket whose author may not steer a job. The job stops if that text changes. */
  approvedText?: string;
  priority?: TicketPriority;
}

export interface TicketMover {
  id: string;
  name?: string | null;
  email?: string | null;
}

/** What a tracker reports besides moves. */
export type BoardEvent =
  /** Its text and author are read from the ticket. */
  | { kind: 'comment'; ticket: string; commentId: string }
  /** A ticket was archived, deleted, or given another priority. */
  | { kind: 'change'; ticket: string; isDeleted?: boolean }
  | PanelPrompt
  | PanelStop;

/** How a tracker tells `dispatch serve` of events, at `/webhooks/<the tracker's name>`. */
export interface TrackerWebhook {
  /** The environment variable that holds the signing secret. */
  secretVariable: string;
  signatureHeader: string;
  reader(secret: string): Promise<WebhookReader>;
}

/** Gives what a delivery reports, or null if it is of no interest. Throws `HttpRefusal` for a bad delivery. */
export type WebhookReader = (body: Buffer, signature: string) => BoardMove | BoardEvent | null;
