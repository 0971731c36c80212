import { join } from 'node:path';
import {
  agentFolder,
  branchSpending,
  FAILURES_FILE,
  openTasks,
  planProgress,
  readAgentStatus,
  readPlan,
  readWorktreeTask,
  stageOf,
  type AgentStatus,
  type PlanProgress,
} from '../../core/agents/index.ts';
import { hasWrittenCommits, readFinishJournal, type Stage } from '../../core/branches/index.ts';
import type { AgentTokens } from '../../core/contracts/index.ts';
import { pullRequestsToShow, type BranchPullRequest } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { untrustedCommands } from '../../core/settings/index.ts';
import { listWaitingWrites, type WaitingWrite } from '../../core/tickets/index.ts';
import { findUnfinished, type UnfinishedOperation } from '../../core/unfinished/index.ts';
import { readWorktreeFacts, resolveWorktree, type WorktreeFacts } from '../../core/worktrees/index.ts';
import { findGitOperation } from '../../git/operation-in-progress.ts';
import { listChanges } from '../../git/status.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { exists } from '../../system/files.ts';
import { describeWorktreeAt, type WorktreeSummary } from '../list/list.ts';
import { nextCommand, type NextCommandFacts } from './next-command.ts';

export interface WorktreeStatus extends WorktreeFacts, Pick<WorktreeSummary, 'changes' | 'ahead' | 'behind'> {
  title: string | null;
  stage: Stage | null;
  /** Null where there is no plan. */
  tasks: PlanProgress | null;
  agent: AgentStatus | null;
  /** What the planner or a headless agent has asked, and waits to be told. */
  questions: string[];
  /** What agents have cost on this branch, in US dollars. */
  costUsd: number;
  tokens: AgentTokens;
  waitingWrites: WaitingWrite[];
  /** Absent where the forge was not asked. */
  request?: BranchPullRequest | null;
  /** What `finish` has left the pull request to. Absent from the result of `start`. */
  awaiting?: NextCommandFacts['awaiting'];
  /** The whole repository's, with this worktree's first. Absent from the result of `start`. */
  unfinished?: UnfinishedOperation[];
  /** The command that moves the work on. Null while that is up to the agent, or there is none. */
  next: string | null;
}

/** What stands in for a worktree that git no longer lists. */
const GONE = {
  head: null,
  changes: null,
  dirty: false,
  ahead: null,
  behind: null,
  integration: 'unknown',
  missing: true,
  operation: null,
} as const;

export async function readWorktreeStatus(project: Project, target?: string): Promise<WorktreeStatus> {
  const [resolved, worktrees] = await Promise.all([
    resolveWorktree(project, target),
    listWorktrees(project.repo),
  ]);
  const worktree = await readWorktreeFacts(project, resolved);
  const [{ status, facts }, requests, operations, finishing] = await Promise.all([
    inspectWorktree(project, worktree),
    pullRequestsToShow(project, worktree.branch === null ? [] : [worktree.branch]),
    findUnfinished(project, worktrees),
    worktree.branch === null ? null : unlessDamaged(readFinishJournal(project.repo, worktree.branch)),
  ]);
  const own = operations.filter(({ path }) => path === worktree.path);
  // An operation whose worktree is gone is the main checkout's to resume.
  const orphaned =
    worktree.path === project.repo.mainPath ? operations.filter(({ path }) => path === null) : [];
  const request = requests.get(worktree.branch ?? '') ?? null;
  const isHere = worktree.path === project.repo.currentPath;
  // Git's own operation has to end before any of wtx's can resume.
  const due = own.find(({ command }) => command.startsWith('git ')) ?? [...own, ...orphaned][0];
  // What `finish` left to others holds only for the commit that it checked.
  const isLeft =
    finishing?.awaiting?.head === facts.head && request?.state !== 'merged' && request?.state !== 'closed';
  const awaiting = (isLeft && finishing.awaiting?.reason) || null;
  return {
    ...status,
    request,
    awaiting,
    unfinished: [...new Set([...own, ...orphaned, ...operations])],
    next: nextCommand({ ...facts, isHere, request, due, awaiting }),
  };
}

/** Asks no forge. `next` is for a shell that is in the worktree. */
export async function readLocalStatus(project: Project, worktree: WorktreeFacts): Promise<WorktreeStatus> {
  const { status, facts } = await inspectWorktree(project, worktree);
  return { ...status, next: nextCommand({ ...facts, isHere: true }) };
}

async function inspectWorktree(
  project: Project,
  worktree: WorktreeFacts,
): Promise<{ status: Omit<WorktreeStatus, 'next'>; facts: Omit<NextCommandFacts, 'isHere'> }> {
  const { path, branch, ticket } = worktree;
  const [task, plan, agent, summary, waitingWrites, hasFailed] = await Promise.all([
    readWorktreeTask(project.repo, worktree),
    readPlan(path),
    readAgentStatus(project.repo, worktree),
    describeWorktreeAt(project, path),
    listWaitingWrites(project, ticket ?? undefined),
    exists(join(path, FAILURES_FILE)),
  ]);
  const stage = stageOf(task);
  const inGit = summary ?? GONE;
  const { changes, ahead, behind } = inGit;
  const status = {
    ...worktree,
    title: task?.title ?? summary?.title ?? null,
    stage,
    tasks: plan && planProgress(plan),
    agent,
    questions: task?.question?.items ?? [],
    changes,
    ahead,
    behind,
    ...branchSpending(agentFolder(project.repo, worktree), task),
    waitingWrites,
  };
  const hasWorkLeft = openTasks(plan).length > 0 || hasFailed;
  const gates = project.settings.workflow.quality_gates.flat();
  const hasUntrustedGates =
    agent?.gates?.state === 'not_run' &&
    (await untrustedCommands(project)).some(({ command }) => gates.includes(command));
  const isUntouched =
    stage === 'implementing' &&
    agent === null &&
    inGit.integration === 'unmerged' &&
    branch !== null &&
    !(await hasWrittenCommits(project.repo, branch));
  const progress = { stage, agent, hasWorkLeft, hasUntrustedGates, isUntouched };
  return { status, facts: { ...inGit, path, branch, ticket, ...progress } };
}

/** `finish` refuses uncommitted changes, except those of a merge that it has paused in. */
export async function commandAfterCommit(path: string): Promise<string> {
  const mayCommit = (await exists(path)) && (await findGitOperation(path)) === null;
  return mayCommit && (await listChanges(path)).length > 0 ? 'wt commit' : 'wt finish';
}
