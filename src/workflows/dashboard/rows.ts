import type { AgentStatus, ImplementationPlan, PlanProgress } from '../../core/agents/index.ts';
import type { Stage } from '../../core/branches/index.ts';
import type { AgentTokens } from '../../core/contracts/index.ts';
import type { BranchPullRequest } from '../../core/forge/index.ts';
import type { UnfinishedOperation } from '../../core/unfinished/index.ts';
import { isAskingReason, isBlockedReason } from '../../core/worktrees/index.ts';
import type { Repository } from '../../git/repository.ts';
import type { Collisions, WorktreeSummary } from '../list/list.ts';

/** What wtx's own files say about a worktree. Reading it starts no process. */
export interface WorktreeActivity {
  title: string | null;
  stage: Stage | null;
  /** Null where there is no plan. */
  tasks: PlanProgress | null;
  agent: AgentStatus | null;
  costUsd: number;
  tokens: AgentTokens;
}

interface RowFacts extends WorktreeSummary, WorktreeActivity, Collisions {
  /** `path` is the main checkout. */
  repository: { name: string; path: string };
  request: BranchPullRequest | null;
  unfinished: UnfinishedOperation[];
}

export interface DashboardRow extends RowFacts {
  /** Why it needs a person. Null if it does not. */
  needs: AttentionReason | null;
}

/** What only the live view shows, for the selected worktree. */
export interface WorktreeDetails {
  plan: ImplementationPlan | null;
  /** What its last checks found, until they pass. Safe to print. */
  failures: string | null;
  /** Those that are uncommitted first. */
  files: { path: string; state: 'conflicted' | 'untracked' | 'unstaged' | 'staged' | 'committed' }[];
}

/** Something that could not be read. The rest is shown without it. */
export interface DashboardProblem {
  /** Null when it concerns no one repository. */
  repository: string | null;
  message: string;
}

/** The repositories that an overview covers. */
export interface DashboardScope {
  /** The one that the command runs in. */
  current: Repository | null;
  /** A directory in each. */
  directories: string[];
  problems: DashboardProblem[];
}

export interface DashboardOverview {
  worktrees: DashboardRow[];
  /** Includes operations whose worktree is gone. `repository` is the main checkout. */
  unfinished: (UnfinishedOperation & { repository: string })[];
  problems: DashboardProblem[];
}

/** The most pressing first. */
const ATTENTION_RULES = {
  answer: ({ agent }) => agent?.state === 'waiting',
  conflict: ({ changes }) => (changes?.conflicted ?? 0) > 0,
  approval: ({ stage }) => stage === 'awaiting_approval',
  test: ({ stage }) => stage === 'awaiting_user_test',
  ci_failed: ({ request }) => request?.state === 'open' && request.ci === 'failed',
  changes_requested: ({ request }) => request?.state === 'open' && request.review === 'changes_requested',
  stalled: ({ stage, agent }) => stage === 'implementing' && agent?.state === 'exited',
  // An abandoned branch may conflict for months, so only one with a stage or an open pull request counts.
  base_conflict: ({ conflictsWithBase, stage, request }) =>
    conflictsWithBase && request?.state !== 'merged' && (stage !== null || request?.state === 'open'),
  merge: isReadyToMerge,
} satisfies Record<string, (row: RowFacts) => boolean>;

export type AttentionReason = keyof typeof ATTENTION_RULES;
const ATTENTION_REASONS = Object.keys(ATTENTION_RULES) as AttentionReason[];

/** While its agent works, a worktree needs nobody. */
export function attentionNeededBy(row: RowFacts): AttentionReason | null {
  if (row.agent?.state === 'working') return null;
  return ATTENTION_REASONS.find((need) => ATTENTION_RULES[need](row)) ?? null;
}

/** Rows that need a person, then working agents, then the rest. Names break ties, so that the order is stable. */
export function compareByUrgency(a: DashboardRow, b: DashboardRow): number {
  return (
    rankOf(a) - rankOf(b) ||
    blockageRankOf(a) - blockageRankOf(b) ||
    compareText(waitingSince(a), waitingSince(b)) ||
    compareText(a.repository.path, b.repository.path) ||
    compareText(nameForOrder(a), nameForOrder(b))
  );
}

function isReadyToMerge({ request, head, dirty, changes }: RowFacts): boolean {
  if (dirty || changes === null) return false;
  if (request?.state !== 'open' || request.draft || request.queued || request.head !== head) return false;
  // With neither CI nor a review, nothing has said yes.
  return request.review === 'approved'
    ? request.ci !== 'pending'
    : request.review === null && request.ci === 'passed';
}

function rankOf({ needs, agent, stage, main }: DashboardRow): number {
  if (needs !== null && isBlockedReason(agent?.reason ?? null)) return 0;
  // An agent that is done holds nothing up, unlike a conflict or a plan that awaits approval.
  if (needs === 'answer') return ATTENTION_REASONS.indexOf('test');
  if (needs !== null) return ATTENTION_REASONS.indexOf(needs);
  return ATTENTION_REASONS.length + [agent?.state === 'working', stage !== null, !main, true].indexOf(true);
}

/** An open dialog comes first, since one key answers it, then an error or a limit, then an agent that is done. */
function blockageRankOf({ agent }: DashboardRow): number {
  const reason = agent?.reason ?? null;
  return [isAskingReason(reason), isBlockedReason(reason), true].indexOf(true);
}

function waitingSince({ agent }: DashboardRow): string {
  return agent?.state === 'waiting' ? agent.since : '';
}

/** Pads numbers, so that ENG-9 comes before ENG-10. */
function nameForOrder({ ticket, branch, path }: DashboardRow): string {
  return `${ticket ?? ''} ${branch ?? path}`.replace(/\d+/g, (digits) => digits.padStart(9, '0'));
}

function compareText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
