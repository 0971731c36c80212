import type { AgentStatus } from '../../core/agents/agent-status.ts';
import type { BranchRequest } from '../../core/forge/branch-pull-requests.ts';
import type { PlanProgress } from '../../core/agents/plan.ts';
import type { Stage } from '../../core/agents/task.ts';
import type { UnfinishedOperation } from '../../core/unfinished/find-unfinished.ts';
import type { WorktreeSummary } from '../list/summaries.ts';
import type { Collisions } from '../list/overlaps.ts';

/** What wtx's own files say about a worktree. Reading it starts no process. */
export interface Activity {
  title: string | null;
  stage: Stage | null;
  /** Null where there is no plan. */
  tasks: PlanProgress | null;
  agent: AgentStatus | null;
  costUsd: number;
}

export interface Row extends WorktreeSummary, Activity, Collisions {
  /** `path` is the main checkout. */
  repository: { name: string; path: string };
  request: BranchRequest | null;
  unfinished: UnfinishedOperation[];
  /** Why it needs a person. Null if it does not. */
  needs: Need | null;
}

/** The most pressing first. */
export const NEEDS = [
  'answer',
  'conflict',
  'approval',
  'test',
  'ci_failed',
  'changes_requested',
  'stalled',
  'base_conflict',
  'merge',
] as const;
export type Need = (typeof NEEDS)[number];

/** Something that could not be read. The rest is shown without it. */
export interface Problem {
  /** Null when it concerns no one repository. */
  repository: string | null;
  message: string;
}

export interface Overview {
  worktrees: Row[];
  /** Those whose worktree is gone too. `repository` is the main checkout. */
  unfinished: (UnfinishedOperation & { repository: string })[];
  problems: Problem[];
}
