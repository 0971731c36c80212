// An agent's own sandbox. Core says what a run may write, and the adapter puts that in the agent's terms.

/** `mechanism` names what enforces the sandbox, such as bubblewrap. */
export type SandboxSupport = { isAvailable: true; mechanism: string } | MissingSandbox;

export interface MissingSandbox {
  isAvailable: false;
  /** To follow "because". */
  reason: string;
  /** A whole sentence, if there is a way to get the sandbox. */
  hint?: string;
  /** Nothing else limits what the agent runs, so only `agent.sandbox: off` lets it run unattended without one. */
  isNeeded?: boolean;
}

/** Confines a run's writes to its `cwd` and a temporary folder. Every path is absolute and exists. */
export interface SandboxRequest {
  /** Further folders that checks need to write, such as package caches. None holds a checkout. */
  writable: readonly string[];
  /** These stay read-only inside a writable folder too. Only git's directory can hold `cwd`, which stays writable. */
  readOnly: readonly string[];
}
