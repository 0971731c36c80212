// What `dispatch` needs to know of a tracker's board.

/** Heads the comment that shows a job's progress. It is sent under a person's name, but no person wrote it. */
export const DISPATCH_COMMENT_HEADING = '## wtx dispatch';

export interface TrackerBoard {
  /** The tickets that are in one of these states now. With no `teams`, those of every team. */
  cardsIn(states: readonly string[], teams: readonly string[]): Promise<BoardCard[]>;
  /** How a ticket came to be in the state that it is in now. */
  lastMove(card: BoardCard): Promise<BoardMove>;
  /** The names of all teams' states, and the teams' keys. */
  names(): Promise<{ states: string[]; teams: string[] }>;
}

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
}

export interface TicketMover {
  id: string;
  name?: string | null;
  email?: string | null;
}

/** How a tracker tells `dispatch serve` of moves, at `/webhooks/<the tracker's name>`. */
export interface TrackerWebhook {
  /** The environment variable that holds the signing secret. */
  secretVariable: string;
  signatureHeader: string;
  reader(secret: string): Promise<WebhookReader>;
}

/** Gives the move that a delivery reports, or null for any other event. Throws `HttpRefusal` for a bad delivery. */
export type WebhookReader = (body: Buffer, signature: string) => BoardMove | null;
