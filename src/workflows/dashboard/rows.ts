import type { AgentStatus } from '../../core/agents/agent-status.ts';
import type { BranchPullRequest } from '../../core/forge/branch-pull-requests.ts';
import type { PlanProgress } from '../../core/agents/plan.ts';
import type { Stage } from '../../core/agents/task.ts';
import type { UnfinishedOperation } from '../../core/unfinished/find-unfinished.ts';
import type { WorktreeSummary } from '../list/summaries.ts';
import type { Collisions } from '../list/overlaps.ts';

/** What wtx's own files say about a worktree. Reading it starts no process. */
export interface WorktreeActivity {
  title: string | null;
  stage: Stage | null;
  /** Null where there is no plan. */
  tasks: PlanProgress | null;
  agent: AgentStatus | null;
  costUsd: number;
}

export interface DashboardRow extends WorktreeSummary, WorktreeActivity, Collisions {
  /** `path` is the main checkout. */
  repository: { name: string; path: string };
  request: BranchPullRequest | null;
  unfinished: UnfinishedOperation[];
  /** Why it needs a person. Null if it does not. */
  needs: AttentionReason | null;
}

/** The most pressing first. */
export const ATTENTION_REASONS = [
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
export type AttentionReason = (typeof ATTENTION_REASONS)[number];

/** Something that could not be read. The rest is shown without it. */
export interface DashboardProblem {
  /** Null when it concerns no one repository. */
  repository: string | null;
  message: string;
}

export interface DashboardOverview {
  worktrees: DashboardRow[];
  /** Those whose worktree is gone too. `repository` is the main checkout. */
  unfinished: (UnfinishedOperation & { repository: string })[];
  problems: DashboardProblem[];
}
