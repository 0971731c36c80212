import type { HeadlessLimits } from '../../core/agents/run-headless.ts';
import type { AgentMode } from '../../core/agents/launch-record.ts';
import type { Project } from '../../core/project/project.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import type { Ticket } from '../../core/contracts/tracker.ts';
import type { WorktreeFacts } from '../../core/worktrees/variables.ts';

export interface StartOptions extends HeadlessLimits {
  /** False: no agent runs, not even the planner. */
  launch?: boolean;
  /** `only` stops before approval. */
  plan?: 'only' | 'skip';
  /** What to change in a plan that awaits approval. */
  revise?: string;
  /** By default the terminal, or headless where there is none. */
  mode?: AgentMode;
  chain?: boolean;
  /** The label of one of the team's `routing_options`. */
  route?: string;
  /** The team that a new ticket goes to. */
  team?: string;
  /** What a new branch starts from. */
  base?: string;
  /** `stderr` keeps stdout for wtx's own result. */
  stdout?: 'stdout' | 'stderr';
}

/** The options with the defaults that depend on the surroundings filled in. */
export type ResolvedStartOptions = StartOptions & Required<Pick<StartOptions, 'launch' | 'mode'>>;

/** A ticket's worktree, which holds all that implementing it takes. */
export interface TicketWorktree {
  project: Project;
  worktree: WorktreeFacts & { branch: string; ticket: string };
}

export interface StartContext extends TicketWorktree {
  /** Null while the tracker cannot be reached. The copy in the worktree serves then. */
  ticket: Ticket | null;
  steps: StepReport[];
}
