import { join } from 'node:path';
import { gitDirOf } from '../../git/operation.ts';
import { messageOf, WtxError } from '../../system/errors.ts';
import { isRunning } from '../agents/state.ts';
import { requestsOf, type BranchRequest } from '../forge/statuses.ts';
import { openProject, type Context, type Project } from '../project.ts';
import { surveyWorktrees, type WorktreeSummary } from '../worktrees/list.ts';
import { findCollisions, type Collisions } from '../worktrees/overlaps.ts';
import { activityStamp, NO_ACTIVITY, readActivity, stampOf } from './activity.ts';
import { needOf } from './needs.ts';
import type { Activity, Problem, Row } from './rows.ts';

const NO_COLLISIONS: Collisions = { overlaps: [], conflictsWithBase: false };

/** What is known of one repository, from three sources of very different cost. One that fails keeps its last answer. */
export class RepositoryMonitor {
  private project: Project | null = null;
  private summaries: WorktreeSummary[] = [];
  /** Git replaces a file in one of these on a commit, a checkout, a fetch or a new worktree. */
  private gitFolders: string[] = [];
  private activities = new Map<string, { stamp: string; activity: Activity }>();
  private collisions = new Map<string, Collisions>();
  private requests = new Map<string, BranchRequest>();
  private readonly failures = new Map<'git' | 'activity' | 'forge', string>();
  /** Whether git has been asked yet, with or without success. */
  isSurveyed = false;

  constructor(
    private readonly context: Context,
    private readonly currentPath: string | null,
  ) {}

  rows(): Row[] {
    if (this.project === null) return [];
    const { name, mainPath } = this.project.repo;
    return this.summaries.map((summary) => {
      const facts = {
        ...summary,
        current: summary.path === this.currentPath,
        repository: { name, path: mainPath },
        ...(this.activities.get(summary.path)?.activity ?? NO_ACTIVITY),
        ...(this.collisions.get(summary.path) ?? NO_COLLISIONS),
        request: this.requests.get(summary.branch ?? '') ?? null,
      };
      return { ...facts, needs: needOf(facts) };
    });
  }

  problems(): Problem[] {
    return [...this.failures.values()].map((message) => ({ repository: this.context.cwd, message }));
  }

  /** The branches that may have a request. */
  branches(): string[] {
    return this.summaries.flatMap(({ branch }) => branch ?? []);
  }

  tips(): string {
    return this.summaries.map(({ head }) => head).join();
  }

  hasWorkingAgent(): boolean {
    return [...this.activities.values()].some(({ activity }) => activity.agent?.state === 'working');
  }

  hasRunningCi(): boolean {
    return [...this.requests.values()].some(({ state, ci }) => state === 'open' && ci === 'pending');
  }

  /** Runs git in every worktree. `onRows` is called before the overlaps, which can take much longer. */
  async survey(onRows?: () => void): Promise<void> {
    try {
      const project = await openProject(this.context);
      const surveyed = await surveyWorktrees(project);
      const summaries = surveyed.map(({ summary }) => summary);
      const { commonDir } = project.repo;
      const gitDirs = await Promise.all(summaries.map(({ path }) => gitDirOf(path).catch(() => commonDir)));
      this.gitFolders = [commonDir, join(commonDir, 'worktrees'), ...gitDirs];
      await this.readActivities(project, summaries);
      [this.project, this.summaries, this.isSurveyed] = [project, summaries, true];
      onRows?.();
      this.collisions = await findCollisions(project, surveyed);
      this.failures.delete('git');
    } catch (error) {
      this.failures.set('git', messageOf(error));
      this.isSurveyed = true;
    }
  }

  /** Starts no process. Returns a stamp that changes when git has been at work. */
  async glance(): Promise<string> {
    if (this.project !== null) await this.readActivities(this.project, this.summaries);
    return stampOf(this.gitFolders);
  }

  /** Returns null on success. `retryAt` is when a rate limit ends, in epoch milliseconds. */
  async askForge(): Promise<{ retryAt: number | null } | null> {
    if (this.project === null) return null;
    try {
      this.requests = await requestsOf(this.project, this.branches());
      this.failures.delete('forge');
      return null;
    } catch (error) {
      const retryAt = error instanceof WtxError ? Date.parse(String(error.data.retryAt)) || null : null;
      const state = this.requests.size > 0 ? 'may be out of date' : 'are not shown';
      this.failures.set('forge', `Requests ${state}. ${messageOf(error)}`);
      return { retryAt };
    }
  }

  private async readActivities({ repo }: Project, summaries: readonly WorktreeSummary[]): Promise<void> {
    const reads = await Promise.allSettled(
      summaries.map(async (worktree) => {
        const known = this.activities.get(worktree.path);
        const stamp = await activityStamp(repo, worktree);
        // An agent that is killed changes no file.
        const isCurrent = known?.stamp === stamp && !isRunning(known.activity.agent);
        const read = isCurrent ? known : { stamp, activity: await readActivity(repo, worktree) };
        return [worktree.path, read] as const;
      }),
    );
    this.activities = new Map(reads.flatMap((read) => (read.status === 'fulfilled' ? [read.value] : [])));
    const failure = reads.find((read) => read.status === 'rejected');
    if (failure) this.failures.set('activity', messageOf(failure.reason));
    else this.failures.delete('activity');
  }
}
