// What an agent can do, as plain data. Core asks for an ability, never for an agent's name.

export interface AgentAbilities {
  /** It runs with nobody watching, through `Agent.runHeadless`. */
  headless: boolean;
  /** It can be held to reading, as a planner and a reviewer must be. */
  readOnly: boolean;
  /** `Agent.ask` gives data that fits a schema. */
  answers: boolean;
  /** It continues an earlier conversation. */
  resume: boolean;
  /** It reports whether it works or waits, and why. Without this, wtx knows only whether it runs. */
  states: boolean;
  /** It takes a message while it runs. */
  messages: boolean;
  /** It gets the tools of wtx's MCP server. */
  mcp: boolean;
  /** Its shell commands pass the commit guard. */
  commitGuard: boolean;
  /** Each turn gets a checkpoint. Without this, only the start and the end of a run do. */
  turnCheckpoints: boolean;
  /** It reports its cost in dollars, so a cost limit holds. */
  cost: boolean;
  /** It has a sandbox of its own. Whether this machine supports that is another matter. */
  sandbox: boolean;
}

export type AgentAbility = keyof AgentAbilities;

/** Abilities that the definition names, and that the agent lacks until the user has done something. */
export interface InactiveAbilities {
  abilities: readonly AgentAbility[];
  /** A whole sentence. */
  reason: string;
  hint: string;
  /** The agent asks about it as soon as it has a terminal. */
  isAskedAtLaunch?: boolean;
}

export const EVERY_ABILITY: AgentAbilities = {
  headless: true,
  readOnly: true,
  answers: true,
  resume: true,
  states: true,
  messages: true,
  mcp: true,
  commitGuard: true,
  turnCheckpoints: true,
  cost: true,
  sandbox: true,
};

/** In the order in which a lack matters to a person. */
export const AGENT_ABILITIES = [
  'commitGuard',
  'sandbox',
  'readOnly',
  'answers',
  'headless',
  'resume',
  'states',
  'messages',
  'mcp',
  'turnCheckpoints',
  'cost',
] as const satisfies readonly AgentAbility[];
