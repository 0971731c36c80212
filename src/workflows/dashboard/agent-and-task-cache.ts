import { statSync } from 'node:fs';
import { join } from 'node:path';
import {
  AGENT_REQUESTS_FOLDER,
  agentFolder,
  branchSpending,
  FAILURES_FILE,
  isAgentRunning,
  NO_TOKENS,
  PLAN_FILE,
  planProgress,
  readAgentStatus,
  readFailuresToShow,
  readPlan,
  readWorktreeTask,
  stageOf,
} from '../../core/agents/index.ts';
import type { Repository } from '../../git/repository.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { messageOf } from '../../system/errors.ts';
import { unlessUnreadable } from '../../system/lenient-reads.ts';
import type { WorktreeActivity, WorktreeDetails } from './rows.ts';

type Located = Pick<Worktree, 'path' | 'branch'>;

const NO_ACTIVITY: WorktreeActivity = {
  title: null,
  stage: null,
  tasks: null,
  agent: null,
  costUsd: 0,
  tokens: NO_TOKENS,
};

/** An agent that is killed touches none of its files, nor does a limit that ends, so those are read again this often. */
const REREAD_MS = 1500;

type Notes = Pick<WorktreeDetails, 'plan' | 'failures'>;

interface Reading {
  stamp: string;
  at: number;
  activity: WorktreeActivity;
  notes: Notes;
}

/** Each worktree's activity, read again only where it may have changed. */
export class ActivityCache {
  private known = new Map<string, Reading>();
  /** Why one of them could not be read. */
  failure: string | null = null;

  of({ path }: Located): WorktreeActivity {
    return this.known.get(path)?.activity ?? NO_ACTIVITY;
  }

  notesOf({ path }: Located): Notes {
    return this.known.get(path)?.notes ?? { plan: null, failures: null };
  }

  /** False if nothing had to be read. */
  async update(repo: Repository, worktrees: readonly Located[]): Promise<boolean> {
    const at = performance.now();
    let hasRead = false;
    const reads = await Promise.allSettled(
      worktrees.map(async (worktree): Promise<[string, Reading]> => {
        const [known, folder] = [this.known.get(worktree.path), agentFolder(repo, worktree)];
        // Documents are replaced by renaming, which touches their folder.
        const own = [PLAN_FILE, FAILURES_FILE].map((file) => join(worktree.path, file));
        const stamp = modificationStamp([folder, join(folder, AGENT_REQUESTS_FOLDER), ...own]);
        if (known?.stamp === stamp && (at - known.at < REREAD_MS || !mayChangeUnseen(known.activity)))
          return [worktree.path, known];
        hasRead = true;
        // Reading failures asks git whether their file is tracked, so it waits for a change.
        const failures =
          known?.stamp === stamp ? known.notes.failures : await readFailuresToShow(worktree.path);
        const { activity, plan } = await readActivity(repo, worktree);
        return [worktree.path, { stamp, at, activity, notes: { plan, failures } }];
      }),
    );
    this.known = new Map(reads.flatMap((read) => (read.status === 'fulfilled' ? [read.value] : [])));
    const rejection = reads.find((read) => read.status === 'rejected');
    this.failure = rejection ? messageOf(rejection.reason) : null;
    return hasRead;
  }
}

function mayChangeUnseen({ agent }: WorktreeActivity): boolean {
  return agent !== null && (agent.resumesAt !== null || isAgentRunning(agent));
}

async function readActivity(
  repo: Repository,
  worktree: Located,
): Promise<Pick<Reading, 'activity'> & Pick<Notes, 'plan'>> {
  const [task, plan, agent] = await Promise.all([
    readWorktreeTask(repo, worktree),
    readPlan(worktree.path),
    readAgentStatus(repo, worktree),
  ]);
  const activity = {
    title: task?.title ?? null,
    stage: stageOf(task),
    tasks: plan && planProgress(plan),
    agent,
    ...branchSpending(agentFolder(repo, worktree), task),
  };
  return { activity, plan };
}

/** Changes when one of the paths is written, appears or goes. Waiting for each answer costs less than a promise for it. */
export function modificationStamp(paths: readonly string[]): string {
  const stats = paths.map((path) => unlessUnreadable(() => statSync(path, { throwIfNoEntry: false })));
  return stats.map((found) => (found ? `${found.mtimeMs}:${found.size}` : '')).join();
}
