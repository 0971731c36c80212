// What an agent reports through its hooks and what wtx can answer, in no vendor's words. All text in an event is untrusted.
import type { AgentConversation } from './agent.ts';

export type AgentHookEvent = AgentHookFacts & {
  conversation: AgentConversation | null;
  /** The socket on which the session takes messages. */
  inbox: string | null;
  isFromSubagent: boolean;
  /** The same for every event from one prompt to the next, and never used again. */
  turnId?: string;
};

export type AgentHookFacts =
  | { kind: 'session_started'; cause: 'new' | 'resumed' | 'cleared' | 'compacted' }
  /** `isAutomatic` is true for a prompt that the agent gave itself, as when a background task has ended. */
  | { kind: 'turn_started'; prompt: string; isAutomatic?: boolean }
  | { kind: 'before_command'; command: string; cwd: string | null }
  | { kind: 'before_edit'; path: string }
  | { kind: 'tool_finished'; tool: string; input: unknown }
  | {
      kind: 'asks';
      asks: AgentAskKind;
      tool: string;
      input: unknown;
      summary: string;
      questions?: AgentAskQuestion[];
    }
  /** The agent shows a dialog that no `asks` event describes. */
  | { kind: 'shows_dialog'; summary: string | null }
  /** `wasKeptGoing` is true if a hook has already refused to let this turn end. */
  | {
      kind: 'turn_ended';
      lastMessage: string | null;
      wasKeptGoing: boolean;
      hasBackgroundWork: boolean;
      awaitsSubagent: boolean;
    }
  | { kind: 'turn_failed'; lastMessage: string | null; isUsageLimit: boolean }
  /** The session has started, or the file that it watches has changed. The agent does not wait for the answer. */
  | { kind: 'checks_mailbox' }
  | { kind: 'session_ended'; isCleared: boolean };

export type AgentAskKind = 'permission' | 'question' | 'plan';

export interface AgentAskQuestion {
  text: string;
  /** The label of each choice. Any other text is an answer too. */
  options: string[];
  allowsSeveral: boolean;
}

export type AgentHookEventOf<Kind extends AgentHookEvent['kind']> = Extract<AgentHookEvent, { kind: Kind }>;

export interface AgentHookAnswer {
  /** Stops the command or the edit, and tells the model why. It also drops a prompt. */
  block?: string;
  /** Text for the model to read. */
  context?: string;
  /** Text for the person to read. */
  warning?: string;
  /** Refuses to let the turn end, and tells the model why. */
  keepGoing?: string;
  /** The turn ends, but nobody is notified, because wtx itself will take the next step. */
  needsNobody?: boolean;
  decision?: AgentAskDecision;
  /** When a session starts: a file whose changes cause `checks_mailbox`. */
  watch?: string;
  /** For `checks_mailbox`: starts a turn with this text. */
  wake?: string;
}

/** `answers` maps the text of each question to its answer. With `acceptEdits`, a plan's edits need no further permission. */
export type AgentAskDecision =
  | { allow: true; answers?: Readonly<Record<string, string>>; acceptEdits?: boolean }
  | { allow: false; reason: string };
