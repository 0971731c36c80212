// A tracker's own panel for agents, in which people hand a ticket to wtx, follow the work and answer its questions.
import * as z from 'zod';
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
const activitySchema = z.object({
  /** A UUID chosen by the caller. */
  id: z.string(),
  type: z.enum(['progress', 'question', 'result', 'error']),
  text: z.string(),
  /** Progress that the next activity replaces. */
  isPassing: z.boolean().optional(),
});
export type PanelActivity = z.infer<typeof activitySchema>;

const planStepSchema = z.object({
  text: z.string(),
  status: z.enum(['pending', 'running', 'done', 'cancelled']),
});
export type PanelPlanStep = z.infer<typeof planStepSchema>;

/** A write to a session, as it waits in its ticket's outbox. */
export const panelWriteSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('panel_activity'), session: z.string(), activity: activitySchema }),
  z.object({ kind: z.literal('panel_plan'), session: z.string(), steps: z.array(planStepSchema) }),
  z.object({ kind: z.literal('panel_link'), session: z.string(), label: z.string(), url: z.string() }),
]);
export type PanelWrite = z.infer<typeof panelWriteSchema>;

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
