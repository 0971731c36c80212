import type * as z from 'zod';
import type { Variables } from '../system/child-environment.ts';
import type { AgentRole } from './config/schema/agent.ts';

/** A coding agent. Core decides when one runs and what it is told; the adapter knows how. */
export interface Agent {
  isInstalled(): Promise<boolean>;
  /** One line on how to get it. */
  readonly installHint: string;
  /** Gives the agent the terminal until it exits, and returns its exit code. */
  launch(session: AgentSession): Promise<number>;
  /** One headless run that ends in validated data. It can never run a command. */
  ask<T>(question: AgentQuestion<T>): Promise<AgentAnswer<T>>;
}

export interface AgentSession {
  cwd: string;
  env: Variables;
  prompt?: string;
  /** Where the agent's own stdout goes, for a command whose stdout is a result that scripts read. */
  stdout?: 'stdout' | 'stderr';
}

export interface AgentQuestion<T> {
  /** Chooses the model. */
  role: AgentRole;
  cwd: string;
  prompt: string;
  /** An object schema. Its descriptions reach the model. */
  answer: z.ZodType<T>;
  /** `edit` may also change files under `cwd`. */
  access: 'none' | 'read' | 'edit';
  /** Someone else wrote the code in `cwd`, so the agent is confined as far as it can be. */
  foreign?: boolean;
  /** Added to the user's environment. */
  env?: Variables;
  /** Folders outside `cwd` that it may read, such as the one that holds a large diff. */
  alsoReads?: readonly string[];
  /** Ends the run early, as a failure. */
  signal?: AbortSignal;
}

/** A failed run costs money too, so a failure is a value and not an error. */
export type AgentAnswer<T> = { costUsd: number } & ({ ok: true; value: T } | { ok: false; reason: string });
