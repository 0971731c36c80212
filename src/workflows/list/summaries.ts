import { readAgentStatus, readWorktreeTask, stageOf, type AgentStatus } from '../../core/agents/index.ts';
import {
  readRecords,
  recordFor,
  ticketOf,
  withStatusInStack,
  type StatusInStack,
  type Stage,
  type WorktreeRecord,
} from '../../core/branches/index.ts';
import type { LocalProject } from '../../core/project/index.ts';
import { portOf } from '../../core/worktrees/index.ts';
import { gitDirOf } from '../../git/git-dir.ts';
import { readReflog } from '../../git/reflog.ts';
import type { FileStatus } from '../../git/status.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { reportDamage, unlessDamaged, withDamageListener } from '../../system/damaged-files.ts';
import type { WtxError } from '../../system/errors.ts';
import { readUncommitted, type EarlyStatuses } from './uncommitted-changes.ts';

export interface WorktreeSummary extends StatusInStack {
  path: string;
  branch: string | null;
  head: string | null;
  main: boolean;
  current: boolean;
  /** Also true when its changes cannot be read. */
  dirty: boolean;
  /** Numbers of files. Null when they cannot be read. */
  changes: Record<'staged' | 'unstaged' | 'untracked' | 'conflicted', number> | null;
  ticket: string | null;
  /** The ticket's, as it was when the work began. */
  title: string | null;
  stage: Stage | null;
  port: number | null;
  /** Null where wtx has launched none. */
  agent: AgentStatus | null;
  locked: boolean;
  missing: boolean;
  operation: Worktree['operation'];
  /** When the worktree was made, or its HEAD last moved. */
  lastActiveAt: string | null;
}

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

/** Git's statuses take longest, so everything else is read while they run. */
export async function surveyWorktrees(
  project: LocalProject,
  early?: EarlyStatuses | null,
): Promise<SurveyedWorktree[]> {
  return survey(project, await listWorktrees(project.repo), early);
}

/** Null if git no longer lists it. */
export async function describeWorktreeAt(
  project: LocalProject,
  path: string,
): Promise<WorktreeSummary | null> {
  const found = (await listWorktrees(project.repo)).filter((worktree) => worktree.path === path);
  return (await survey(project, found))[0]?.summary ?? null;
}

async function survey(
  project: LocalProject,
  worktrees: readonly Worktree[],
  early?: EarlyStatuses | null,
): Promise<SurveyedWorktree[]> {
  const paths = worktrees.filter(({ isMissing }) => !isMissing).map(({ path }) => path);
  const summariseAll = async (): Promise<Omit<WorktreeSummary, 'dirty' | 'changes'>[]> => {
    const records = await readRecords(project.repo, warnOfDamage(project));
    const compared = await withStatusInStack(project, worktrees, records);
    return Promise.all(compared.map((each) => summarise(project, each, recordFor(records, each))));
  };
  const [byPath, summaries] = await Promise.all([readUncommitted(project, paths, early), summariseAll()]);
  return summaries.map((summary) => {
    const changes = byPath.get(summary.path) ?? null;
    const dirty = changes === null || changes.length > 0;
    return { summary: { ...summary, dirty, changes: changes && countChanges(changes) }, changes };
  });
}

async function summarise(
  project: LocalProject,
  worktree: Worktree & StatusInStack,
  record: WorktreeRecord | null,
): Promise<Omit<WorktreeSummary, 'dirty' | 'changes'>> {
  const { path, branch, head, parent, ahead, behind, integration, operation } = worktree;
  const [task, agent, moves] = await Promise.all([
    unlessDamaged(readWorktreeTask(project.repo, worktree), warnOfDamage(project)),
    unlessDamaged(readAgentStatus(project.repo, worktree), warnOfDamage(project)),
    readReflog(gitDirOf(path), 'HEAD'),
  ]);
  return {
    path,
    branch,
    head,
    main: worktree.isMain,
    current: path === project.repo.currentPath,
    parent,
    ahead,
    behind,
    integration,
    ticket: ticketOf(project, branch, record),
    title: task?.title ?? record?.ticketTitle ?? null,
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

function countChanges(changes: readonly FileStatus[]): WorktreeSummary['changes'] {
  const resolved = changes.filter(({ conflicted }) => !conflicted);
  return {
    staged: resolved.filter(({ staged }) => staged).length,
    unstaged: resolved.filter(({ unstaged }) => unstaged).length,
    untracked: resolved.filter(({ untracked }) => untracked).length,
    conflicted: changes.length - resolved.length,
  };
}
