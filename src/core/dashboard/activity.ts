import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Repository } from '../../git/repository.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { agentFolder } from '../agents/session.ts';
import { readAgent } from '../agents/state.ts';
import { PLAN_FILE, progressOf, readPlan } from '../lifecycle/plan.ts';
import { readTask, stageOf } from '../lifecycle/task.ts';
import type { Activity } from './rows.ts';

type Located = Pick<Worktree, 'path' | 'branch'>;

export const NO_ACTIVITY: Activity = { title: null, stage: null, tasks: null, agent: null, costUsd: 0 };

export async function readActivity(repo: Repository, worktree: Located): Promise<Activity> {
  const [task, plan, agent] = await Promise.all([
    worktree.branch === null ? null : readTask(repo, worktree.branch),
    readPlan(worktree.path),
    readAgent(repo, worktree),
  ]);
  return {
    title: task?.title ?? null,
    stage: stageOf(task),
    tasks: plan && progressOf(plan),
    agent,
    costUsd: task?.costUsd ?? 0,
  };
}

/** Changes when the activity may have. Documents are replaced by renaming, which touches their folder. */
export function activityStamp(repo: Repository, worktree: Located): Promise<string> {
  return stampOf([agentFolder(repo, worktree), join(worktree.path, PLAN_FILE)]);
}

/** Changes when one of the paths is written, appears or goes. */
export async function stampOf(paths: readonly string[]): Promise<string> {
  const stats = await Promise.all(paths.map((path) => stat(path).catch(() => null)));
  return stats.map((found) => (found ? `${found.mtimeMs}:${found.size}` : '')).join();
}
