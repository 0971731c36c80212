// A tracker's own panel for agents, in which people hand a ticket to wtx, follow the work and answer its questions.
import type { TicketMover } from './tracker-board.ts';

/** A session is one conversation in the panel, about one ticket. */
export interface AgentPanel {
  /** Appends to a session. Posting the same `id` again adds nothing. */
  post(session: string, activity: PanelActivity): Promise<void>;
  /** Replaces the session's checklist. */
  showPlan(session: string, steps: readonly PanelPlanStep[]): Promise<void>;
  addLink(session: string, link: { label: string; url: string }): Promise<void>;
  /** For polling: what people have done in wtx's sessions at or after that time, oldest first. */
  eventsSince(since: string): Promise<(PanelPrompt | PanelStop)[]>;
}

/** The last activity sets the session's status: `question` awaits input, and `result` and `error` end it. */
export interface PanelActivity {
  /** A UUID chosen by the caller. */
  id: string;
  type: 'progress' | 'question' | 'result' | 'error';
  text: string;
  /** Progress that the next activity replaces. */
  isPassing?: boolean;
}

export interface PanelPlanStep {
  text: string;
  status: 'pending' | 'running' | 'done' | 'cancelled';
}

/** A person opened a session, by delegating a ticket or mentioning wtx, or wrote in one. */
export interface PanelPrompt {
  kind: 'prompt';
  /** The same for every report of this event. */
  id: string;
  session: string;
  /** Null for a session about something else, such as a document. */
  ticket: string | null;
  /** Null for an automation. */
  by: TicketMover | null;
  /** What the person wrote, with its comment's ID if it is also a comment. Null for a delegation. */
  message: { id: string; text: string } | null;
  /** By the tracker's clock. */
  at: string;
}

/** A person pressed Stop, or took the ticket away from wtx. */
export interface PanelStop extends Pick<PanelPrompt, 'id' | 'ticket' | 'by' | 'at'> {
  kind: 'stop';
  /** Null when the ticket was taken away, which ends all its sessions. */
  session: string | null;
}
