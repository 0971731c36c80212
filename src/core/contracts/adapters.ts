// An adapter is a definition: plain data that core may read at any time, and a `connect` that loads the real code.
// Every command loads every definition, so a definition's file imports nothing heavy.
import type { Repository } from '../../git/repository.ts';
import type { WtxError } from '../../system/errors.ts';
import type { AgentEntry, AgentRole, Settings } from '../settings/index.ts';
import type { Ui } from '../ui/index.ts';
import type { AgentAbilities } from './agent-abilities.ts';
import type { Agent } from './agent.ts';
import type { ForgeDefinition } from './forge.ts';
import type { SignIn } from './sign-in.ts';
import type { TrackerWebhook } from './tracker-board.ts';
import type { Tracker } from './tracker.ts';

export interface AdapterDefinitions {
  /** The first that holds a ticket and is set up gets it. */
  trackers: readonly TrackerDefinition[];
  forges: readonly ForgeDefinition[];
  /** The first is the default. */
  agents: readonly [AgentDefinition, ...AgentDefinition[]];
  /** Makes an agent of any other program that the user lists under `agents`. */
  programAgent?: (name: string, entry: AgentEntry) => AgentDefinition;
}

/** What a tracker may know of the command that uses it. */
export interface TrackerScope {
  cwd: string;
  dryRun: boolean;
  ui: Ui;
  repo: Repository | null;
  settings: Settings;
  services: { definitions?: AdapterDefinitions };
}

export interface TrackerDefinition {
  name: string;
  displayName: string;
  /** Whether a ticket's ID or a team's key could be this tracker's. */
  holds(idOrTeam: string, scope: TrackerScope): boolean;
  /** It gets new tickets only if the setting `tracker` names it. */
  isOptIn?: boolean;
  /** Matches a ticket's web address. Its first group is the ID. */
  ticketUrl?: RegExp;
  /** For a tracker whose references depend on the repository, such as `#42`. Throws for one of another repository. */
  idOf?(reference: string, scope: TrackerScope): string | null;
  /** For a tracker whose IDs mean other tickets in another repository: what tells this repository's from those. */
  addressOf?(scope: TrackerScope): string | null;
  /** Null when the tracker is not set up. It sends nothing yet. */
  connect(scope: TrackerScope): Promise<Tracker | null>;
  /** Why `connect` gave null. If signing in would help, the code is `<name>_not_set_up`. */
  notSetUpError(scope: TrackerScope, idOrTeam?: string): WtxError;
  /** Reports a bad credential in its result, and does not throw. */
  checkSignIn?(scope: TrackerScope): Promise<SignIn>;
  /** The same for the app through which wtx is an agent of the tracker's. Null if there is none. */
  checkAgentSignIn?(scope: TrackerScope): Promise<SignIn | null>;
  webhook?: TrackerWebhook;
}

/** What an agent may know of the command that runs it. The repository's rules for agents are read from `repo`. */
export interface AgentScope {
  settings: Settings;
  repo?: Repository | null;
  ui?: Ui;
  /** Which agent is wanted. By default the one that a new worktree gets. */
  agentName?: string;
}

/** The settings of one agent. `command` is its own program, and `models` are its own: null leaves the choice to it. */
export type AgentSetup = Omit<Settings['agent'], 'models'> & { models: Record<AgentRole, string | null> };

export interface AgentDefinition {
  /** What `--agent` and the settings call it. A built-in agent's program has this name too. */
  name: string;
  displayName: string;
  abilities: AgentAbilities;
  /** The oldest version of its program that wtx can drive, such as `2.1.0`. */
  minimumVersion?: string;
  /** A variable that it sets for the shell commands that it runs. */
  shellVariable?: string;
  connect(setup: AgentSetup, scope: AgentScope): Promise<Agent>;
}
