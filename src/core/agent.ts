import type { Variables } from '../system/child-environment.ts';

/** A coding agent. Core decides when one runs and what it is told; the adapter knows how. */
export interface Agent {
  isInstalled(): Promise<boolean>;
  /** One line on how to get it. */
  readonly installHint: string;
  /** Gives the agent the terminal until it exits, and returns its exit code. */
  launch(session: AgentSession): Promise<number>;
}

export interface AgentSession {
  cwd: string;
  env: Variables;
  prompt?: string;
}
