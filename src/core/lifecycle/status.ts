import type { Project } from '../project.ts';
import { resolveWorktree } from '../worktrees/target.ts';
import { factsOf, type WorktreeFacts } from '../worktrees/variables.ts';
import { readTask, stageOf, type Stage } from './task.ts';

export interface Status extends WorktreeFacts {
  title: string | null;
  stage: Stage | null;
  /** The command that moves the work on. */
  next: string | null;
}

const NEXT_COMMAND: Record<Stage, string | null> = {
  planning: 'wt start',
  awaiting_approval: 'wt start',
  implementing: 'wt commit',
  awaiting_user_test: 'wt commit',
  committed: 'wt finish',
  in_review: 'wt finish',
  finished: null,
};

export async function readStatus(project: Project, target?: string): Promise<Status> {
  const facts = await factsOf(project, await resolveWorktree(project, target));
  const task = facts.branch === null ? null : await readTask(project.repo, facts.branch);
  const stage = stageOf(task);
  return { ...facts, title: task?.title ?? null, stage, next: stage && NEXT_COMMAND[stage] };
}
