import { readStage } from '../../core/agents/index.ts';
import type { Stage } from '../../core/branches/index.ts';
import type { Ticket } from '../../core/contracts/index.ts';
import type { RepositoryLock } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import type { WorktreeFacts } from '../../core/worktrees/index.ts';
import type { ResolvedStartOptions } from './launch-options.ts';

/** What the steps of one ticket share. */
export interface StartContext {
  readonly project: Project;
  readonly options: ResolvedStartOptions;
  readonly worktree: WorktreeFacts & { branch: string; ticket: string };
  /** Null while the tracker cannot be reached. The copy in the worktree serves then. */
  readonly ticket: Ticket | null;
  /** A dry run changes no stage, so later steps learn from this where the earlier ones would have led. */
  assumedStage?: Stage;
}

/** The part that is also known at the end of an agent's turn, where no `start` runs. */
export type TaskContext = Pick<StartContext, 'project' | 'worktree' | 'assumedStage'>;

export async function currentStage({ project, worktree, assumedStage }: TaskContext): Promise<Stage | null> {
  return assumedStage ?? readStage(project.repo, worktree.branch);
}

/** Never held while a person decides or the implementing agent runs. */
export function ticketLock({ worktree }: StartContext): RepositoryLock {
  return { kind: 'start', subject: worktree.ticket, activity: `running start for ${worktree.ticket}` };
}
