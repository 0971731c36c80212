import { gitDirOf } from '../../git/git-dir.ts';
import { readReflog } from '../../git/reflog.ts';
import type { FileStatus } from '../../git/status.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { reportDamage, unlessDamaged, withDamageListener } from '../../system/damaged-files.ts';
import type { WtxError } from '../../system/errors.ts';
import { readAgentStatus, type AgentStatus } from '../../core/agents/agent-status.ts';
import { readTask, stageOf, type Stage } from '../../core/agents/task.ts';
import type { LocalProject } from '../../core/project/project.ts';
import { readUncommittedChanges, type EarlyStatuses } from './uncommitted-changes.ts';
import { withIntegrationStatus, type IntegrationStatus } from '../../core/branches/integration.ts';
import { portOf } from '../../core/worktrees/ports.ts';
import { readRecords, recordFor, ticketOf, type WorktreeRecord } from '../../core/branches/record.ts';

export interface WorktreeSummary extends IntegrationStatus {
  path: string;
  branch: string | null;
  head: string | null;
  main: boolean;
  current: boolean;
  /** Also true when its changes cannot be read. */
  dirty: boolean;
  /** Numbers of files. Null when they cannot be read. */
  changes: ChangeCounts | null;
  ticket: string | null;
  stage: Stage | null;
  port: number | null;
  /** Null where wtx has launched none. */
  agent: AgentStatus | null;
  locked: boolean;
  missing: boolean;
  operation: Worktree['operation'];
  /** When it was made, or its HEAD last moved. */
  lastActiveAt: string | null;
}

export type ChangeCounts = Record<'staged' | 'unstaged' | 'untracked' | 'conflicted', number>;

/** What can be told while git still reads the changes. */
type SummaryWithoutChanges = Omit<WorktreeSummary, 'dirty' | 'changes'>;

/** A summary, with the changes behind its counts. */
export interface SurveyedWorktree {
  summary: WorktreeSummary;
  changes: readonly FileStatus[] | null;
}

const DAMAGE_HINT = 'See how to repair it: wt doctor';

/** Every worktree, whichever tool made it. It uses local facts only, and disturbs nothing that runs in one. */
export async function describeWorktrees(project: LocalProject): Promise<WorktreeSummary[]> {
  // An MCP call has a `Ui` of its own, which the process's listener for damage does not reach.
  const warn = ({ message }: WtxError): void => project.ui.warn(message, DAMAGE_HINT);
  return (await withDamageListener(warn, () => surveyWorktrees(project))).map(({ summary }) => summary);
}

export async function surveyWorktrees(
  project: LocalProject,
  headStart: EarlyStatuses | null = null,
): Promise<SurveyedWorktree[]> {
  const worktrees = await listWorktrees(project.repo);
  const paths = worktrees.filter(({ isMissing }) => !isMissing).map(({ path }) => path);
  const [byPath, described] = await Promise.all([
    readUncommittedChanges(project, paths, headStart),
    summariseAll(project, worktrees),
  ]);
  return described.map((facts) => {
    const own = byPath.get(facts.path) ?? null;
    const summary = { ...facts, dirty: own === null || own.length > 0, changes: own && countChanges(own) };
    return { summary, changes: own };
  });
}

async function summariseAll(
  project: LocalProject,
  worktrees: readonly Worktree[],
): Promise<SummaryWithoutChanges[]> {
  const records = await readRecords(project.repo, warnOfDamage(project));
  const standings = await withIntegrationStatus(project, worktrees, records);
  return Promise.all(standings.map((worktree) => summarise(project, worktree, recordFor(records, worktree))));
}

async function summarise(
  project: LocalProject,
  worktree: Worktree & IntegrationStatus,
  record: WorktreeRecord | null,
): Promise<SummaryWithoutChanges> {
  const { path, branch, head, ahead, behind, integration, operation } = worktree;
  const [task, agent, moves] = await Promise.all([
    branch === null ? null : unlessDamaged(readTask(project.repo, branch), warnOfDamage(project)),
    unlessDamaged(readAgentStatus(project.repo, worktree), warnOfDamage(project)),
    readReflog(gitDirOf(path), 'HEAD'),
  ]);
  return {
    path,
    branch,
    head,
    main: worktree.isMain,
    current: path === project.repo.currentPath,
    ahead,
    behind,
    integration,
    ticket: ticketOf(project, branch, record),
    stage: stageOf(task),
    port: portOf(project.repo, path, record),
    agent,
    locked: worktree.lock !== null,
    missing: worktree.isMissing,
    operation,
    lastActiveAt: moves.at(-1)?.at.toISOString() ?? record?.createdAt ?? null,
  };
}

/** A program that uses the library has no listener for damage, so the list warns through its `Ui`. */
function warnOfDamage({ ui }: LocalProject): (damage: WtxError) => void {
  return (damage) => reportDamage(damage, ({ message }) => ui.warn(message, DAMAGE_HINT));
}

function countChanges(changes: readonly FileStatus[]): ChangeCounts {
  const settled = changes.filter(({ conflicted }) => !conflicted);
  return {
    staged: settled.filter(({ staged }) => staged).length,
    unstaged: settled.filter(({ unstaged }) => unstaged).length,
    untracked: settled.filter(({ untracked }) => untracked).length,
    conflicted: changes.length - settled.length,
  };
}
