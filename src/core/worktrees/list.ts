import { surveyChanges } from '../../git/index-copies.ts';
import { gitDirOf } from '../../git/operation.ts';
import { readReflog } from '../../git/reflog.ts';
import type { Change } from '../../git/status.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { readAgent, type AgentStatus } from '../agents/state.ts';
import { dataPath } from '../data-paths.ts';
import { readTask, stageOf, type Stage } from '../lifecycle/task.ts';
import type { Project } from '../project.ts';
import { standingsOf, type Standing } from './integration.ts';
import { portOf } from './ports.ts';
import { readRecords, recordFor, ticketOf, type WorktreeRecord } from './record.ts';

export interface WorktreeSummary extends Standing {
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

/** A summary, with the changes behind its counts. */
export interface SurveyedWorktree {
  summary: WorktreeSummary;
  changes: readonly Change[] | null;
}

/** Every worktree, whichever tool made it. It uses local facts only, and disturbs nothing that runs in one. */
export async function describeWorktrees(project: Project): Promise<WorktreeSummary[]> {
  return (await surveyWorktrees(project)).map(({ summary }) => summary);
}

export async function surveyWorktrees(project: Project): Promise<SurveyedWorktree[]> {
  const { repo } = project;
  const [worktrees, records] = await Promise.all([listWorktrees(repo), readRecords(repo)]);
  const [standings, changes] = await Promise.all([
    standingsOf(project, worktrees, records),
    readChanges(project, worktrees),
  ]);
  return Promise.all(
    standings.map(async (worktree) => {
      const own = changes.get(worktree.path) ?? null;
      return { summary: await summarise(project, worktree, recordFor(records, worktree), own), changes: own };
    }),
  );
}

function readChanges(
  { repo, dryRun }: Project,
  worktrees: readonly Worktree[],
): Promise<Map<string, Change[]>> {
  const paths = worktrees.filter(({ isMissing }) => !isMissing).map(({ path }) => path);
  return surveyChanges(paths, dryRun ? null : dataPath(repo, 'cache', 'indexes'));
}

async function summarise(
  project: Project,
  worktree: Worktree & Standing,
  record: WorktreeRecord | null,
  changes: readonly Change[] | null,
): Promise<WorktreeSummary> {
  const { path, branch, head, ahead, behind, integration, operation } = worktree;
  const [task, agent, moves] = await Promise.all([
    branch === null ? null : unlessDamaged(project, readTask(project.repo, branch)),
    unlessDamaged(project, readAgent(project.repo, worktree)),
    gitDirOf(path).then((gitDir) => readReflog(gitDir, 'HEAD')),
  ]);
  return {
    path,
    branch,
    head,
    main: worktree.isMain,
    current: path === project.repo.currentPath,
    dirty: changes === null || changes.length > 0,
    changes: changes && countChanges(changes),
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

/** One worktree's damaged file must not hide all the others. */
function unlessDamaged<T>({ ui }: Project, read: Promise<T>): Promise<T | null> {
  return read.catch((error: unknown) => {
    if (!hasCode(error, 'damaged_state')) throw error;
    ui.warn(messageOf(error), 'The list goes without it. Mend the file or move it away.');
    return null;
  });
}

function countChanges(changes: readonly Change[]): ChangeCounts {
  const settled = changes.filter(({ conflicted }) => !conflicted);
  return {
    staged: settled.filter(({ staged }) => staged).length,
    unstaged: settled.filter(({ unstaged }) => unstaged).length,
    untracked: settled.filter(({ untracked }) => untracked).length,
    conflicted: changes.length - settled.length,
  };
}
