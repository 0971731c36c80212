import type { Repository } from '../../git/repository.ts';
import type { AdapterDefinitions, Agent, AgentScope, Forge, Tracker } from '../contracts/index.ts';
import type { Profile, Settings } from '../settings/index.ts';
import type { Ui } from '../ui/index.ts';

/** What a front end gives to core for one command or request. */
export interface Context {
  cwd: string;
  dryRun: boolean;
  /** `--yes` was given. `Ui.confirm` already honours it; this is for a choice that it also answers. */
  assumeYes: boolean;
  ui: Ui;
  services: Services;
}

/** The adapters, built on first use so that a command pays only for those it needs. */
export interface Services {
  /** What the adapters say of themselves, for core to recognise their URLs and name them. By default, wtx's own. */
  definitions?: AdapterDefinitions;
  /** The tracker that holds a ticket or a team. Given neither, the one that new tickets go to. */
  tracker(scope: TicketScope, idOrTeam?: string): Promise<Tracker>;
  agent(scope: AgentScope): Promise<Agent>;
  /** The forge that the remote is on. Throws `no_forge` or `forge_token_missing`; `detectForge` only looks. */
  forge(project: Project): Promise<Forge>;
}

/** A context, in a repository, with its settings. */
export interface Project extends Context {
  repo: Repository;
  profile: Profile;
  settings: Settings;
}

/** A project will do, but a hosted tracker's tickets can be reached outside a repository too. */
export interface TicketScope extends Context {
  repo: Repository | null;
  settings: Settings;
}

/** For work that needs no tracker, forge or agent. */
export type LocalProject = Omit<Project, 'services'>;
