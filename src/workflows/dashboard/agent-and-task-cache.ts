import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import {
  agentFolder,
  branchSpending,
  isAgentRunning,
  NO_TOKENS,
  PLAN_FILE,
  planProgress,
  readAgentStatus,
  readPlan,
  readWorktreeTask,
  stageOf,
} from '../../core/agents/index.ts';
import type { Repository } from '../../git/repository.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { messageOf } from '../../system/errors.ts';
import type { WorktreeActivity } from './rows.ts';

type Located = Pick<Worktree, 'path' | 'branch'>;

const NO_ACTIVITY: WorktreeActivity = {
  title: null,
  stage: null,
  tasks: null,
  agent: null,
  costUsd: 0,
  tokens: NO_TOKENS,
};

/** Each worktree's activity, read again only where it may have changed. */
export class ActivityCache {
  private known = new Map<string, { stamp: string; activity: WorktreeActivity }>();
  /** Why one of them could not be read. */
  failure: string | null = null;

  of({ path }: Located): WorktreeActivity {
    return this.known.get(path)?.activity ?? NO_ACTIVITY;
  }

  async update(repo: Repository, worktrees: readonly Located[]): Promise<void> {
    const reads = await Promise.allSettled(
      worktrees.map(async (worktree) => {
        const known = this.known.get(worktree.path);
        // Documents are replaced by renaming, which touches their folder. An agent that is killed touches nothing.
        const stamp = await modificationStamp([agentFolder(repo, worktree), join(worktree.path, PLAN_FILE)]);
        const isCurrent = known?.stamp === stamp && !isAgentRunning(known.activity.agent);
        const read = isCurrent ? known : { stamp, activity: await readActivity(repo, worktree) };
        return [worktree.path, read] as const;
      }),
    );
    this.known = new Map(reads.flatMap((read) => (read.status === 'fulfilled' ? [read.value] : [])));
    const rejection = reads.find((read) => read.status === 'rejected');
    this.failure = rejection ? messageOf(rejection.reason) : null;
  }
}

async function readActivity(repo: Repository, worktree: Located): Promise<WorktreeActivity> {
  const [task, plan, agent] = await Promise.all([
    readWorktreeTask(repo, worktree),
    readPlan(worktree.path),
    readAgentStatus(repo, worktree),
  ]);
  return {
    title: task?.title ?? null,
    stage: stageOf(task),
    tasks: plan && planProgress(plan),
    agent,
    ...branchSpending(agentFolder(repo, worktree), task),
  };
}

/** Changes when one of the paths is written, appears or goes. */
export async function modificationStamp(paths: readonly string[]): Promise<string> {
  const stats = await Promise.all(paths.map((path) => stat(path).catch(() => null)));
  return stats.map((found) => (found ? `${found.mtimeMs}:${found.size}` : '')).join();
}
