// An agent's conversation, and what can be learnt about it without its hooks.

export interface AgentConversation {
  id: string;
  /** The file that the agent keeps it in. */
  transcript: string;
}

export interface AgentObserver {
  /** Whether the agent with this process ID is in a turn. Null if that cannot be told. It starts no process. */
  activity(pid: number, conversation: AgentConversation): AgentActivity | null;
  /** Whether the text of the agent's terminal shows a dialog. */
  showsDialog(screen: string): boolean;
  /** What the conversation has used since `marks`, as far as the agent's own files tell. */
  usage(conversation: AgentConversation, marks: readonly TranscriptMark[]): AgentUsageReading;
  /** The conversation that a terminal has begun in that folder since then. It is asked for when no hook reports one. */
  findConversation?(cwd: string, sinceMs: number): AgentConversation | null;
}

export interface AgentActivity {
  /** `permission` and `question` are dialogs in the middle of a turn. */
  state: 'busy' | 'idle' | 'permission' | 'question';
  /** In milliseconds since 1970. */
  since: number;
  /** How the turn of an idle agent ended. Without it, a turn that no hook has ended was interrupted. */
  ending?: { reason: 'done' | 'error' | 'limit'; message?: string };
}

export interface AgentTokens {
  input: number;
  /** Input that was read from the model's cache, which `input` leaves out. */
  cached: number;
  output: number;
}

export interface AgentUsageReading {
  /** The cost of the whole conversation, in US dollars. */
  totalUsd?: number;
  newTokens?: AgentTokens;
  marks?: TranscriptMark[];
  /** When the usage limit that the agent has reached ends. */
  limitEndsAt?: string;
}

/** How far one file of a transcript has been counted. A later line may correct the tokens of its last message. */
export interface TranscriptMark {
  file: string;
  offset: number;
  messageId: string;
  tokens: AgentTokens;
}
