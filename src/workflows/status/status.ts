import { join } from 'node:path';
import {
  FAILURES_FILE,
  openTasks,
  planProgress,
  readAgentStatus,
  readPlan,
  readTask,
  stageOf,
  type AgentStatus,
  type PlanProgress,
} from '../../core/agents/index.ts';
import type { Stage } from '../../core/branches/index.ts';
import { pullRequestsToShow, type BranchPullRequest } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { listWaitingWrites, type WaitingWrite } from '../../core/tickets/index.ts';
import { findUnfinished, type UnfinishedOperation } from '../../core/unfinished/index.ts';
import { readWorktreeFacts, resolveWorktree, type WorktreeFacts } from '../../core/worktrees/index.ts';
import { findGitOperation } from '../../git/operation-in-progress.ts';
import { listChanges } from '../../git/status.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { exists } from '../../system/files.ts';

export interface WorktreeStatus extends WorktreeFacts {
  title: string | null;
  stage: Stage | null;
  /** Null where there is no plan. */
  tasks: PlanProgress | null;
  agent: AgentStatus | null;
  /** What headless agents have cost on this branch, in US dollars. */
  costUsd: number;
  waitingWrites: WaitingWrite[];
  /** Absent where the forge was not asked. */
  request?: BranchPullRequest | null;
  /** The whole repository's, with this worktree's first. Absent from the result of `start`. */
  unfinished?: UnfinishedOperation[];
  /** The command that moves the work on. Null while that is up to the agent. */
  next: string | null;
}

export async function readWorktreeStatus(project: Project, target?: string): Promise<WorktreeStatus> {
  const [resolved, worktrees] = await Promise.all([
    resolveWorktree(project, target),
    listWorktrees(project.repo),
  ]);
  const worktree = await readWorktreeFacts(project, resolved);
  const [status, requests, operations] = await Promise.all([
    readLocalStatus(project, worktree),
    pullRequestsToShow(project, worktree.branch === null ? [] : [worktree.branch]),
    findUnfinished(project, worktrees),
  ]);
  const own = operations.filter(({ path }) => path === worktree.path);
  // An operation whose worktree is gone is the main checkout's to resume.
  const orphaned =
    worktree.path === project.repo.mainPath ? operations.filter(({ path }) => path === null) : [];
  const due = status.agent?.state === 'working' ? undefined : [...own, ...orphaned][0];
  return {
    ...status,
    request: requests.get(worktree.branch ?? '') ?? null,
    unfinished: [...new Set([...own, ...orphaned, ...operations])],
    next: due?.resume ?? status.next,
  };
}

/** Reads local files only. */
export async function readLocalStatus(project: Project, worktree: WorktreeFacts): Promise<WorktreeStatus> {
  const { path, branch, ticket } = worktree;
  const [task, plan, agent, waitingWrites, hasFailed] = await Promise.all([
    branch === null ? null : readTask(project.repo, branch),
    readPlan(path),
    readAgentStatus(project.repo, worktree),
    listWaitingWrites(project, ticket ?? undefined),
    exists(join(path, FAILURES_FILE)),
  ]);
  const stage = stageOf(task);
  return {
    ...worktree,
    title: task?.title ?? null,
    stage,
    tasks: plan && planProgress(plan),
    agent,
    costUsd: task?.costUsd ?? 0,
    waitingWrites,
    next: await nextCommand({ path, ticket, stage, agent }, openTasks(plan).length > 0 || hasFailed),
  };
}

/** `finish` refuses uncommitted changes, except those of a merge that it has paused in. */
export async function commandAfterCommit(path: string): Promise<string> {
  const mayCommit = (await exists(path)) && (await findGitOperation(path)) === null;
  return mayCommit && (await listChanges(path)).length > 0 ? 'wt commit' : 'wt finish';
}

async function nextCommand(
  { path, ticket, stage, agent }: Pick<WorktreeStatus, 'path' | 'ticket' | 'stage' | 'agent'>,
  isUnfinished: boolean,
): Promise<string | null> {
  const start = ticket && `wt start ${ticket}`;
  switch (stage) {
    case null:
    case 'planning':
    case 'awaiting_approval':
      return start;
    case 'implementing':
      if (agent?.state === 'working') return null;
      return isUnfinished ? start : 'wt commit';
    case 'awaiting_user_test':
      return 'wt commit';
    case 'committed':
    case 'in_review':
      return commandAfterCommit(path);
    case 'finished':
      return null;
  }
}
