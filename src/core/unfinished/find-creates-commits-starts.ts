import { join } from 'node:path';
import { exists } from '../../system/files.ts';
import { agentFolder, readLaunchRecord } from '../agents/launch-record.ts';
import { statusOfLaunch, isAgentRunning } from '../agents/agent-status.ts';
import { runPath } from '../storage/data-paths.ts';
import { CommitJournal } from './commit-journal.ts';
import { openTasks, readPlan } from '../agents/plan.ts';
import { FAILURES_FILE } from '../agents/file-names.ts';
import { readTask, stageOf, type Task } from '../agents/task.ts';
import { branchDataKey, recordFor, ticketOf } from '../branches/record.ts';
import {
  findForEach,
  worktreeCommandLine,
  isAnyLockHeld,
  repositoryCommandLine,
  type SearchedWorktree,
  type UnfinishedOperation,
  type UnfinishedSearch,
} from './unfinished-operation.ts';

/** A `create` has its record before it has its worktree, so both are looked through. */
export function findUnfinishedCreations(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  const { project, worktrees, records } = search;
  const withBranch = records.filter(({ branch }) => branch !== null);
  const subjects = new Map([...withBranch, ...worktrees].map((subject) => [branchDataKey(subject), subject]));
  return findForEach([...subjects], async ([key, { path, branch }]) => {
    if (!(await exists(runPath(project.repo, 'create', key)))) return null;
    if (await isAnyLockHeld(search, `open ${key}`, `create ${key}`)) return null;
    const hasWorktree = worktrees.some((worktree) => branchDataKey(worktree) === key);
    return {
      command: 'create',
      branch,
      path: hasWorktree ? path : null,
      message: `The set-up of ${branch ?? path} is unfinished.`,
      resume: repositoryCommandLine(search, 'create', branch ?? path),
      abort: null,
    };
  });
}

export function findUnfinishedCommits(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  return findForEach(search.worktrees, async ({ path, branch }) => {
    if (branch === null) return null;
    const { attempt, made } = (await CommitJournal.open(search.project.repo, branch)).entries;
    const last = made.at(-1);
    if (attempt === null && last === undefined) return null;
    if (await isAnyLockHeld(search, `commit journal ${branch}`)) return null;
    const message =
      last === undefined
        ? `wt commit was cut short in ${branch}.`
        : `wt commit made ${last.commit.slice(0, 7)} on ${branch}, but has not finished pushing or reporting it.`;
    const resume = worktreeCommandLine(search, path, 'wt', 'commit');
    return { command: 'commit', branch, path, message, resume, abort: null };
  });
}

export function findUnfinishedStarts(search: UnfinishedSearch): Promise<UnfinishedOperation[]> {
  const { project, worktrees, records } = search;
  return findForEach(worktrees, async (worktree) => {
    const { path, branch } = worktree;
    const task = branch === null ? null : await readTask(project.repo, branch);
    const ticket = ticketOf(project, branch, recordFor(records, worktree));
    if (task === null || ticket === null) return null;
    const state = await stateOfStart(search, worktree, task);
    if (state === null || (await isAnyLockHeld(search, `starting ${ticket}`))) return null;
    const resume = repositoryCommandLine(search, 'start', ticket);
    return {
      command: 'start',
      branch,
      path,
      message: `wt start of ${ticket} ${state}.`,
      resume,
      abort: null,
    };
  });
}

/** Null once the work is a person's, as it is from the beginning with `--no-launch`. */
async function stateOfStart(
  { project }: UnfinishedSearch,
  worktree: SearchedWorktree,
  task: Task,
): Promise<string | null> {
  const stage = stageOf(task);
  // Only `start` stores a title, which it does just before the first stage.
  if (stage === 'planning' || (stage === null && task.title !== null)) return 'stopped while planning';
  if (stage === 'awaiting_approval') return 'is paused until its plan is approved';
  if (stage !== 'implementing') return null;

  const folder = agentFolder(project.repo, worktree);
  const session = await readLaunchRecord(folder);
  if (session === null || isAgentRunning(statusOfLaunch(folder, session))) return null;
  if (openTasks(await readPlan(worktree.path)).length > 0) return 'stopped with tasks still open';
  if (await exists(join(worktree.path, FAILURES_FILE))) return 'stopped at failing gates';
  return session.ending === null ? 'was cut short while its agent worked' : null;
}
