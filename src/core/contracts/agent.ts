import type * as z from 'zod';
import type { Variables } from '../../system/child-environment.ts';
import type { AgentRole } from '../settings/index.ts';
import type { InactiveAbilities } from './agent-abilities.ts';
import type { AgentConversation, AgentObserver, AgentTokens } from './agent-activity.ts';
import type { SandboxRequest, SandboxSupport } from './agent-sandbox.ts';

/** A coding agent. Core decides when one runs and what it is told; the adapter knows how. */
export interface Agent {
  isInstalled(): Promise<boolean>;
  /** As the installed program gives it. Null if it does not run. */
  version(): Promise<string | null>;
  /** The same from the installed files, without running it. Null if they do not tell. */
  peekVersion?(): Promise<string | null>;
  /** For an agent that has a program for each kind of run: one that is not installed. */
  findMissingProgram?(): Promise<string | null>;
  /** One line on how to get it. */
  readonly installHint: string;
  /** What it cannot do in that folder for now, such as with hooks that the user has not trusted yet. */
  findInactiveAbilities?(cwd: string): Promise<InactiveAbilities | null>;
  /** Gives the agent the terminal until it exits, and returns its exit code. */
  launch(session: AgentSession): Promise<number>;
  /** Runs a session with nobody watching. */
  runHeadless(session: AgentSession, options: HeadlessRunOptions): Promise<HeadlessOutcome>;
  /** False for a conversation that never got a message, or that the agent has since deleted. */
  canResume(conversation: AgentConversation): Promise<boolean>;
  /** One headless run that ends in validated data. It runs no command unless the question names some. */
  ask<T>(question: AgentQuestion<T>): Promise<AgentAnswer<T>>;
  /** Those of a checkout's `paths` that the user's or the repository's rules keep the agent from reading. */
  findDeniedFiles?(place: Pick<AgentSession, 'cwd' | 'foreign'>, paths: readonly string[]): Promise<string[]>;
  /** Whether the agent's own sandbox works on this machine. Without it, the agent has none. */
  checkSandbox?(): Promise<SandboxSupport>;
  /** Tells apart the sign-ins that have separate usage limits. It is a file's name, and holds no secret. */
  readonly account?: string;
  /** Without it, wtx knows only what the agent's hooks report. */
  readonly observer?: AgentObserver;
  /** Writes text to the inbox that a session's hooks have named. False if nothing listens there. It is no receipt. */
  postToInbox?: (inbox: string, text: string) => Promise<boolean>;
  /** For an agent without an inbox. */
  readonly queue?: AgentQueue;
  /** Whether the model has read the text in that conversation. Null if that cannot be told. */
  transcriptHas?(transcript: string, text: string): Promise<boolean | null>;
}

/** Prompts that a session in a terminal takes up between turns. */
export interface AgentQueue {
  /** False if the queue did not take the text. It is no receipt. */
  add: (conversationId: string, text: string) => Promise<boolean>;
  /** How long an idle session may take to notice. */
  delayMs: number;
}

export interface AgentSession {
  cwd: string;
  env: Variables;
  prompt?: string;
  /** Where the agent's own stdout goes, for a command whose stdout is a result that scripts read. */
  stdout?: 'stdout' | 'stderr';
  /** The ID of the conversation to resume. */
  resume?: string;
  /** A ticket's ID, to show as the session's name. */
  name?: string;
  /** The commit guard checks its shell commands. */
  guarded?: boolean;
  /** Someone else wrote the code in `cwd`, so the settings there are not loaded. */
  foreign?: boolean;
  /** Folders outside `cwd` that it may read. */
  alsoReads?: readonly string[];
}

export type { AgentConversation };

export interface HeadlessRunOptions {
  /** A duration such as `30m`. */
  timeLimit: string;
  costLimitUsd: number;
  /** Shell commands that it may run unasked, also with further arguments. */
  commands: readonly string[];
  /** Without it, wtx asks for no sandbox. With it, the run must fail rather than go without one. */
  sandbox?: SandboxRequest;
  /** The one ticket that it may comment on. */
  ownTicket?: string;
  /** Ends a run that does nothing for this long. Time in a tool call does not count, nor while `isBusy` says so. */
  silence?: { limitMs: number; isBusy: () => boolean };
  /** Gets a line for people about each thing that the agent says or does. */
  onEvent: (line: string) => void;
  /** Names the conversation of a run whose hooks are off. One that is resumed needs no `transcript`. */
  onConversation?: (conversation: { id: string; transcript?: string }) => void;
}

export interface HeadlessOutcome {
  /** Why the run failed, to follow "because". Null if it did not. */
  failure: string | null;
  /** The run was ended for its silence. */
  wentSilent?: boolean;
  /** The cost of the whole conversation, earlier runs included. */
  costUsd: number;
  limit?: ReachedLimit;
  /** What the agent said last. */
  lastMessage?: string;
}

/** The run failed only because the provider refused it for now. */
export interface ReachedLimit {
  /** Null if the provider named no time. */
  endsAt: string | null;
}

export interface AgentQuestion<T> {
  /** Chooses the model. */
  role: AgentRole;
  cwd: string;
  prompt: string;
  /** An object schema. Its descriptions reach the model. */
  answer: z.ZodType<T>;
  /** `edit` may also change files under `cwd`. */
  access: 'read' | 'edit';
  /** For `edit`, as in `HeadlessRunOptions`. */
  sandbox?: SandboxRequest;
  /** Shell commands that it may run, also with further arguments. They are ignored on foreign code. */
  commands?: readonly string[];
  /** Someone else wrote the code in `cwd`, so the agent is confined as far as it can be. */
  foreign?: boolean;
  /** Added to the user's environment. */
  env?: Variables;
  /** Folders outside `cwd` that it may read, such as the one that holds a large diff. */
  alsoReads?: readonly string[];
}

/** A failed run costs money too, so a failure is a value and not an error. */
export type AgentAnswer<T> = { costUsd: number; tokens?: AgentTokens } & (
  { ok: true; value: T } | { ok: false; reason: string; limit?: ReachedLimit }
);
