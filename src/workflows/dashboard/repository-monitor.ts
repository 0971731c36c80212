import { join } from 'node:path';
import { readRecords, recordFor, ticketOf } from '../../core/branches/index.ts';
import { pullRequestsOfBranches, type BranchPullRequest } from '../../core/forge/index.ts';
import { openProject } from '../../core/location/index.ts';
import type { Context, Project } from '../../core/project/index.ts';
import { dataPath } from '../../core/storage/index.ts';
import { unattendedUi } from '../../core/ui/index.ts';
import { findUnfinished, type UnfinishedOperation } from '../../core/unfinished/index.ts';
import { gitDirOf } from '../../git/git-dir.ts';
import type { Repository } from '../../git/repository.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { withDamageListener } from '../../system/damaged-files.ts';
import { messageOf, WtxError } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import {
  startForecast,
  startStatusesEarly,
  surveyWorktrees,
  type Collisions,
  type ConflictForecast,
  type EarlyStatuses,
  type WorktreeSummary,
} from '../list/list.ts';
import { ActivityCache, modificationStamp } from './agent-and-task-cache.ts';
import { ChangedFiles } from './changed-files.ts';
import {
  attentionNeededBy,
  compareByUrgency,
  type DashboardOverview,
  type DashboardProblem,
  type DashboardRow,
  type DashboardScope,
  type WorktreeDetails,
} from './rows.ts';

export const SURVEYS_AT_ONCE = 3;

const NO_COLLISIONS: Collisions = { overlaps: [], conflictsWithBase: false };

/** Placeholders until git has been asked. `dirty` is false, so that a row does not flash a warning while it loads. */
const NOT_YET_KNOWN = {
  changes: null,
  dirty: false,
  integration: 'unknown',
  parent: null,
  ahead: null,
  behind: null,
  stage: null,
  agent: null,
  lastActiveAt: null,
} as const;

/** Monitors get no terminal, because a note would land in the middle of a live view. */
export function monitorsFor(context: Context, { directories, current }: DashboardScope): RepositoryMonitor[] {
  const ui = unattendedUi();
  return directories.map((cwd) => new RepositoryMonitor({ ...context, cwd, ui }, current));
}

export function overviewOf(monitors: readonly RepositoryMonitor[], scope: DashboardScope): DashboardOverview {
  return {
    worktrees: monitors.flatMap((monitor) => monitor.rows()).sort(compareByUrgency),
    unfinished: monitors.flatMap((monitor) => monitor.unfinished()),
    problems: [...scope.problems, ...monitors.flatMap((monitor) => monitor.problems())],
  };
}

/** What is known of one repository, from four sources of very different cost. One that fails keeps its last answer. */
export class RepositoryMonitor {
  private project: Project | null = null;
  /** What the first survey takes over from the placeholders. */
  private headStart: { project: Project; statuses: EarlyStatuses | null } | null = null;
  private summaries: WorktreeSummary[] = [];
  /** Git replaces a file in one of these on a commit, a checkout, a fetch or a new worktree. */
  private gitFolders: string[] = [];
  private gitStamp = '';
  private readonly activities = new ActivityCache();
  private readonly changedFiles = new ChangedFiles();
  /** Which agents were working when the last survey began. One that stops has probably changed files. */
  private workingStamp = '';
  private operations: UnfinishedOperation[] = [];
  /** Every command of wtx that changes something takes a lock, and so touches that folder. */
  private locksStamp = '';
  private damagedFiles: string[] = [];
  /** The `tips` that the forecast is about. */
  private forecastTips = '';
  private forecast: ConflictForecast | null = null;
  private collisions = new Map<string, Collisions>();
  private pullRequests = new Map<string, BranchPullRequest>();
  private readonly failures = new Map<'git' | 'merges' | 'forge', string>();
  /** Whether git has been asked yet, with or without success. */
  isSurveyed = false;
  /** Whether git's files have changed, or an agent has begun or stopped working, since the last survey began. */
  hasGitChanged = false;

  constructor(
    private readonly context: Context,
    private readonly current: Repository | null,
  ) {}

  rows(): DashboardRow[] {
    if (this.project === null) return [];
    const { name, mainPath } = this.project.repo;
    const isForecastCurrent = this.forecastTips === this.tips();
    return this.summaries.map((summary) => {
      const facts = {
        ...summary,
        current: summary.path === this.current?.currentPath,
        repository: { name, path: mainPath },
        ...this.activities.of(summary),
        title: this.activities.of(summary).title ?? summary.title,
        ...this.collisionsOf(summary, isForecastCurrent),
        request: this.pullRequests.get(summary.branch ?? '') ?? null,
        unfinished: this.operations.filter(({ path }) => path === summary.path),
      };
      return { ...facts, needs: attentionNeededBy(facts) };
    });
  }

  holds({ repository }: DashboardRow): boolean {
    return repository.path === this.project?.repo.mainPath;
  }

  detailsOf(row: DashboardRow, onRead: () => void): WorktreeDetails {
    const files =
      this.project === null || !this.isSurveyed ? [] : this.changedFiles.of(this.project, row, onRead);
    return { ...this.activities.notesOf(row), files };
  }

  unfinished(): DashboardOverview['unfinished'] {
    const repository = this.project?.repo.mainPath ?? this.context.cwd;
    return this.operations.map((operation) => ({ ...operation, repository }));
  }

  problems(): DashboardProblem[] {
    const messages = new Set([...this.failures.values(), ...this.damagedFiles]);
    if (this.activities.failure !== null) messages.add(this.activities.failure);
    return [...messages].map((message) => ({ repository: this.context.cwd, message }));
  }

  /** The branches that may have a pull request. */
  branches(): string[] {
    return this.summaries.flatMap(({ branch }) => branch ?? []);
  }

  tips(): string {
    return this.summaries.map(({ head }) => head).join();
  }

  hasWorkingAgent(): boolean {
    return this.workingPaths().length > 0;
  }

  hasRunningCi(): boolean {
    return [...this.pullRequests.values()].some(({ state, ci }) => state === 'open' && ci === 'pending');
  }

  /** Gives rows to draw before the first survey, which is left to report a failure. It may begin that one's statuses. */
  async loadPlaceholders({ startsStatuses }: { startsStatuses: boolean }): Promise<void> {
    const statuses = startsStatuses && !this.context.dryRun ? startStatusesEarly(this.context.cwd) : null;
    try {
      const project = await openProject(this.context);
      await this.setSummaries(project, await quietly(() => placeholderSummaries(project)));
      this.headStart = { project, statuses };
    } catch {
      this.headStart = null;
    }
  }

  /** Runs git in every worktree, and finds the overlaps. `onRows` is called in between. It tries no merge. */
  async survey(onRows: () => void = () => undefined): Promise<void> {
    [this.gitStamp, this.hasGitChanged] = [modificationStamp(this.gitFolders), false];
    this.workingStamp = this.workingPaths().join();
    const { headStart } = this;
    this.headStart = null;
    try {
      const project = headStart?.project ?? (await openProject(this.context));
      const surveyed = await quietly(() => surveyWorktrees(project, headStart?.statuses));
      const summaries = surveyed.map(({ summary }) => summary);
      this.changedFiles.update(surveyed);
      await this.setSummaries(project, summaries);
      onRows();
      const [forecast] = await settleAll([
        quietly(() => startForecast(project, surveyed)),
        this.readOperations(project),
      ]);
      if (this.forecast !== null) forecast.learnFrom(this.forecast);
      [this.forecast, this.collisions] = [forecast, forecast.collisions()];
      this.forecastTips = this.tips();
      if (!this.hasUntriedMerges()) this.failures.delete('merges');
      this.failures.delete('git');
    } catch (error) {
      this.failures.set('git', messageOf(error));
    }
    this.isSurveyed = true;
  }

  hasUntriedMerges(): boolean {
    return [...this.collisions.values()].some(({ untried }) => untried !== undefined);
  }

  /** Makes the trial merges that the last survey left, or one batch of them. False if git failed. */
  async tryMerges(howMany: 'all' | 'batch'): Promise<boolean> {
    const { forecast } = this;
    if (forecast === null) return true;
    try {
      await quietly(() => (howMany === 'all' ? forecast.tryAll() : forecast.tryNextBatch()));
      this.failures.delete('merges');
    } catch (error) {
      this.failures.set('merges', `Some conflicts may not be shown. ${messageOf(error)}`);
    }
    // A survey may have ended meanwhile.
    const latest = this.forecast ?? forecast;
    latest.learnFrom(forecast);
    this.collisions = latest.collisions();
    return !this.failures.has('merges');
  }

  /** Rereads wtx's own files, and notes whether git's have changed. It starts no process. False if nothing was reread. */
  async checkFiles(): Promise<boolean> {
    const { project } = this;
    if (project === null) return false;
    const hasRead = await this.activities.update(project.repo, this.summaries);
    this.hasGitChanged =
      modificationStamp(this.gitFolders) !== this.gitStamp ||
      this.workingPaths().join() !== this.workingStamp;
    if (!this.isSurveyed || stampOfLocks(project) === this.locksStamp) return hasRead;
    // A failure here is the next survey's to report.
    await this.readOperations(project).catch(() => undefined);
    return true;
  }

  /** Returns null on success. `retryAt` is when a rate limit ends, in epoch milliseconds. */
  async askForge(): Promise<{ retryAt: number | null } | null> {
    const { project } = this;
    if (project === null) return null;
    try {
      this.pullRequests = await quietly(() => pullRequestsOfBranches(project, this.branches()));
      this.failures.delete('forge');
      return null;
    } catch (error) {
      const retryAt = error instanceof WtxError ? Date.parse(String(error.data.retryAt)) || null : null;
      const state = this.pullRequests.size > 0 ? 'may be out of date' : 'are not shown';
      this.failures.set('forge', `Pull requests ${state}. ${messageOf(error)}`);
      return { retryAt };
    }
  }

  /** A row is drawn before the forecast has caught up, and a verdict on an earlier commit must not stand for its new one. */
  private collisionsOf({ path, behind, integration }: WorktreeSummary, isCurrent: boolean): Collisions {
    const collisions = this.collisions.get(path) ?? NO_COLLISIONS;
    if (isCurrent) return collisions;
    const untried = {
      base: integration === 'unmerged' && Boolean(behind),
      paths: collisions.overlaps.map((overlap) => overlap.path),
    };
    return untried.base || untried.paths.length > 0 ? { ...collisions, untried } : collisions;
  }

  private workingPaths(): string[] {
    return this.summaries
      .filter((each) => this.activities.of(each).agent?.state === 'working')
      .map(({ path }) => path);
  }

  private async readOperations(project: Project): Promise<void> {
    const damaged: string[] = [];
    this.locksStamp = stampOfLocks(project);
    this.operations = await withDamageListener(
      ({ message }) => damaged.push(message),
      () => findUnfinished(project, this.summaries, this.current),
    );
    this.damagedFiles = damaged;
  }

  private async setSummaries(project: Project, summaries: WorktreeSummary[]): Promise<void> {
    const { commonDir } = project.repo;
    const gitDirs = summaries.map(({ path }) => gitDirOf(path));
    await this.activities.update(project.repo, summaries);
    this.gitFolders = [commonDir, join(commonDir, 'worktrees'), ...gitDirs];
    [this.project, this.summaries] = [project, summaries];
  }
}

/** Hides warnings of damaged files, which would land in the live view. `readOperations` reports the same files. */
function quietly<T>(work: () => Promise<T>): Promise<T> {
  return withDamageListener(() => undefined, work);
}

function stampOfLocks({ repo }: Project): string {
  return modificationStamp([dataPath(repo, 'locks')]);
}

/** Enough to draw the rows, for one git call however many worktrees there are. */
async function placeholderSummaries(project: Project): Promise<WorktreeSummary[]> {
  const [worktrees, records] = await Promise.all([listWorktrees(project.repo), readRecords(project.repo)]);
  return worktrees.map((worktree) => {
    const { path, branch, head, operation } = worktree;
    const record = recordFor(records, worktree);
    return {
      ...NOT_YET_KNOWN,
      path,
      branch,
      head,
      operation,
      main: worktree.isMain,
      current: path === project.repo.currentPath,
      ticket: ticketOf(project, branch, record),
      title: record?.ticketTitle ?? null,
      port: record?.port ?? null,
      locked: worktree.lock !== null,
      missing: worktree.isMissing,
    };
  });
}
