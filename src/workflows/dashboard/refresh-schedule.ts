import pLimit from 'p-limit';
import type { Context } from '../../core/project/index.ts';
import { cancellable, cancellation, interruption, sleep } from '../../system/interruption.ts';
import { monitorsFor, overviewOf, SURVEYS_AT_ONCE, type RepositoryMonitor } from './repository-monitor.ts';
import type { DashboardOverview, DashboardRow, DashboardScope, WorktreeDetails } from './rows.ts';

const TICK_MS = 250;
const OVERLAPS_GRACE_MS = 200;
const SECOND = 1000;
const MINUTE = 60 * SECOND;
const BRANCHES_A_CALL = 25;

/** Keeps an overview current. Each source of each repository has a loop of its own, so none waits for another. */
export class OverviewWatch {
  private readonly monitors: RepositoryMonitor[];
  private readonly limit = pLimit(SURVEYS_AT_ONCE);
  /** Trial merges of all repositories share one process, which leaves the other cores to surveys. */
  private readonly limitMerges = pLimit(1);
  private refreshes = 0;
  private isPaused = false;
  /** Called whenever the overview may have changed. */
  onChange: () => void = () => undefined;

  constructor(
    context: Context,
    private readonly scope: DashboardScope,
  ) {
    this.monitors = monitorsFor(context, scope);
  }

  get overview(): DashboardOverview {
    return overviewOf(this.monitors, this.scope);
  }

  /** What is known now. The files of its commits are read on the first call, and `onChange` follows. */
  detailsOf(row: DashboardRow): WorktreeDetails {
    const monitor = this.monitors.find((each) => each.holds(row));
    return monitor?.detailsOf(row, () => this.onChange()) ?? { plan: null, failures: null, files: [] };
  }

  get isLoading(): boolean {
    return this.monitors.some(({ isSurveyed }) => !isSurveyed);
  }

  /** Watches for as long as `work` runs. Its signal aborts on Ctrl-C, and if a loop throws. */
  async during<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const end = new AbortController();
    const loops = (): Promise<never>[] =>
      this.monitors.flatMap((one) => [
        this.survey(one),
        this.checkFiles(one),
        this.tryMerges(one),
        this.askForge(one),
      ]);
    cancellable(end.signal, () => Promise.all(loops())).catch((error: unknown) => end.abort(error));
    try {
      return await work(AbortSignal.any([interruption, end.signal]));
    } catch (error) {
      throw end.signal.aborted ? end.signal.reason : error;
    } finally {
      end.abort();
    }
  }

  /** Reads every source again now, except a forge that has set a rate limit. */
  refresh(): void {
    this.refreshes += 1;
  }

  /** Reads nothing while another program has the terminal. */
  async pausedFor<T>(work: () => Promise<T>): Promise<T> {
    this.isPaused = true;
    try {
      return await work();
    } finally {
      this.isPaused = false;
      this.refresh();
    }
  }

  private async survey(monitor: RepositoryMonitor): Promise<never> {
    await monitor.loadPlaceholders({ startsStatuses: this.monitors.length <= SURVEYS_AT_ONCE });
    this.onChange();
    let [unchanged, last] = [0, ''];
    for (;;) {
      const { refreshes } = this;
      const took = await this.limit(async () => {
        cancellation().throwIfAborted();
        return timed(() => monitor.survey(() => this.announceSoon()));
      });
      this.onChange();
      const found = JSON.stringify(monitor.rows());
      [unchanged, last] = [found === last ? unchanged + 1 : 0, found];
      await this.waitFor(refreshes, () => {
        const hasWorkingAgent = monitor.hasWorkingAgent();
        return surveyInterval({ took, unchanged, hasGitChanged: monitor.hasGitChanged, hasWorkingAgent });
      });
    }
  }

  /** The overlaps usually follow the rows within a moment, and then one frame draws both. */
  private announceSoon(): void {
    setTimeout(() => this.onChange(), OVERLAPS_GRACE_MS).unref();
  }

  private async checkFiles(monitor: RepositoryMonitor): Promise<never> {
    for (let recent: number[] = []; ;) {
      const start = performance.now();
      const hasRead = await monitor.checkFiles();
      recent = [...recent.slice(-4), performance.now() - start];
      if (hasRead) this.onChange();
      await this.waitFor(this.refreshes, () => fileCheckInterval(recent));
    }
  }

  /** A survey never waits for this loop, and its time does not count in a survey's. */
  private async tryMerges(monitor: RepositoryMonitor): Promise<never> {
    for (;;) {
      while (this.isPaused || !monitor.hasUntriedMerges()) await sleep(TICK_MS);
      cancellation().throwIfAborted();
      const { refreshes } = this;
      const hasWorked = await this.limitMerges(() => monitor.tryMerges('batch'));
      this.onChange();
      if (!hasWorked) await this.waitFor(refreshes, () => MINUTE);
    }
  }

  private async askForge(monitor: RepositoryMonitor): Promise<never> {
    while (monitor.branches().length === 0) await sleep(TICK_MS);
    for (let failures = 0; ;) {
      const [{ refreshes }, tips] = [this, monitor.tips()];
      const failure = await monitor.askForge();
      failures = failure === null ? 0 : failures + 1;
      this.onChange();
      while (Date.now() < (failure?.retryAt ?? 0)) await sleep(TICK_MS);
      await this.waitFor(refreshes, () => {
        const [branches, repositories] = [monitor.branches().length, this.monitors.length];
        const expectsChange = monitor.hasRunningCi() || monitor.tips() !== tips;
        return forgeInterval({ branches, repositories, failures, expectsChange });
      });
    }
  }

  /** `interval` is asked on each tick, since a change can shorten it. A refresh that the user asks for ends the wait. */
  private async waitFor(refreshes: number, interval: () => number): Promise<void> {
    const start = performance.now();
    do await sleep(TICK_MS);
    while (this.isPaused || (refreshes === this.refreshes && performance.now() - start < interval()));
  }
}

async function timed(work: () => Promise<void>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Looking for changes may take a fiftieth of the time. The quickest recent check counts, so that one delay causes no more. */
function fileCheckInterval(recentMs: readonly number[]): number {
  return recentMs.length < 3 ? 0 : 50 * Math.min(...recentMs);
}

interface SurveyHistory {
  took: number;
  /** How many surveys in a row have found nothing new. */
  unchanged: number;
  /** Git's files have changed since the last survey began. */
  hasGitChanged: boolean;
  hasWorkingAgent: boolean;
}

/** Only a survey sees an edited file, so surveys never stop. They slow down while they find nothing new. */
export function surveyInterval({ took, unchanged, hasGitChanged, hasWorkingAgent }: SurveyHistory): number {
  if (hasGitChanged) return 4 * took;
  const longest = hasWorkingAgent ? 5 * SECOND : 30 * SECOND;
  return Math.max(Math.min(2 * SECOND * 2 ** unchanged, longest), (hasWorkingAgent ? 10 : 30) * took);
}

interface ForgeHistory {
  branches: number;
  /** How many repositories share the token's allowance. */
  repositories: number;
  failures: number;
  /** CI is running, or a branch has moved since the last call. */
  expectsChange: boolean;
}

/** All repositories together make one call in five seconds at most, a seventh of a forge's usual rate limit. */
export function forgeInterval({ branches, repositories, failures, expectsChange }: ForgeHistory): number {
  const share = Math.ceil(branches / BRANCHES_A_CALL) * repositories * 5 * SECOND;
  if (failures > 0) return Math.max(share, Math.min(15 * SECOND * 2 ** failures, 15 * MINUTE));
  return Math.max(share, expectsChange ? 15 * SECOND : MINUTE);
}
