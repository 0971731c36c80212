import pLimit from 'p-limit';
import type { Context } from '../../core/project/project.ts';
import { cancellable, cancellation, interruption, sleep } from '../../system/interruption.ts';
import { monitorsFor, overviewOf, SURVEYS_AT_ONCE, type DashboardScope } from './dashboard.ts';
import type { RepositoryMonitor } from './repository-monitor.ts';
import type { DashboardOverview } from './rows.ts';

const TICK_MS = 250;

/** Keeps an overview current. Each source of each repository has a loop of its own, so none waits for another. */
export class OverviewWatch {
  private readonly monitors: RepositoryMonitor[];
  private readonly limit = pLimit(SURVEYS_AT_ONCE);
  private refreshes = 0;
  private isPaused = false;
  /** Called whenever the overview may have changed. */
  onNews: () => void = () => undefined;

  constructor(
    context: Context,
    private readonly scope: DashboardScope,
  ) {
    this.monitors = monitorsFor(context, scope);
  }

  get overview(): DashboardOverview {
    return overviewOf(this.monitors, this.scope);
  }

  get isLoading(): boolean {
    return this.monitors.some(({ isSurveyed }) => !isSurveyed);
  }

  /** Watches for as long as `work` runs. Its signal aborts on Ctrl-C, and if a loop throws. */
  async during<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const end = new AbortController();
    const loops = (): Promise<unknown> =>
      Promise.all(this.monitors.flatMap((one) => [this.survey(one), this.glance(one), this.askForge(one)]));
    cancellable(end.signal, loops).catch((error: unknown) => end.abort(error));
    try {
      return await work(AbortSignal.any([interruption, end.signal]));
    } catch (error) {
      throw end.signal.aborted ? end.signal.reason : error;
    } finally {
      end.abort();
    }
  }

  /** Asks everything again now, but for a forge that has set a rate limit. */
  refresh(): void {
    this.refreshes += 1;
  }

  /** For while nobody is looking. */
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
    await monitor.sketch();
    this.onNews();
    let [unchanged, last] = [0, ''];
    for (;;) {
      const { refreshes } = this;
      const took = await this.limit(async () => {
        cancellation().throwIfAborted();
        return timed(() => monitor.survey());
      });
      this.onNews();
      const found = JSON.stringify(monitor.rows());
      [unchanged, last] = [found === last ? unchanged + 1 : 0, found];
      await this.rest(refreshes, () => {
        const hasWorkingAgent = monitor.hasWorkingAgent();
        return surveyInterval({ took, unchanged, isStirred: monitor.isStirred, hasWorkingAgent });
      });
    }
  }

  private async glance(monitor: RepositoryMonitor): Promise<never> {
    for (;;) {
      const took = await timed(() => monitor.glance());
      this.onNews();
      await this.rest(this.refreshes, () => fileCheckInterval(took));
    }
  }

  private async askForge(monitor: RepositoryMonitor): Promise<never> {
    while (monitor.branches().length === 0) await sleep(TICK_MS);
    for (let failures = 0; ;) {
      const [{ refreshes }, tips] = [this, monitor.tips()];
      const failure = await monitor.askForge();
      failures = failure === null ? 0 : failures + 1;
      this.onNews();
      while (Date.now() < (failure?.retryAt ?? 0)) await sleep(TICK_MS);
      await this.rest(refreshes, () =>
        forgeInterval({
          branches: monitor.branches().length,
          repositories: this.monitors.length,
          failures,
          expectsNews: monitor.hasRunningCi() || monitor.tips() !== tips,
        }),
      );
    }
  }

  /** `length` is asked again and again, since news can shorten a rest. A refresh after `refreshes` ends it. */
  private async rest(refreshes: number, length: () => number): Promise<void> {
    const start = performance.now();
    do await sleep(TICK_MS);
    while (this.isPaused || (refreshes === this.refreshes && performance.now() - start < length()));
  }
}

async function timed(work: () => Promise<void>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

// How long a live view rests before it asks each source again. All times are in milliseconds.
const SECOND = 1000;
const MINUTE = 60 * SECOND;
const BRANCHES_A_CALL = 25;

/** A glance at wtx's own files takes at most a fiftieth of the time. */
function fileCheckInterval(took: number): number {
  return Math.max(SECOND / 2, 50 * took);
}

interface SurveyHistory {
  took: number;
  /** How many surveys in a row have found nothing new. */
  unchanged: number;
  /** Git has been at work since. */
  isStirred: boolean;
  hasWorkingAgent: boolean;
}

/** Only a survey sees an edited file, so they go on for ever, but rarer while they find nothing. */
export function surveyInterval({ took, unchanged, isStirred, hasWorkingAgent }: SurveyHistory): number {
  if (isStirred) return 4 * took;
  const longest = hasWorkingAgent ? 5 * SECOND : 30 * SECOND;
  return Math.max(Math.min(2 * SECOND * 2 ** unchanged, longest), (hasWorkingAgent ? 10 : 30) * took);
}

interface ForgeHistory {
  branches: number;
  /** How many repositories share the token's allowance. */
  repositories: number;
  failures: number;
  /** CI is running, or a branch or its commit is new since. */
  expectsNews: boolean;
}

/** All repositories together make one call in five seconds at most, a seventh of what GitHub allows. */
export function forgeInterval({ branches, repositories, failures, expectsNews }: ForgeHistory): number {
  const share = Math.ceil(branches / BRANCHES_A_CALL) * repositories * 5 * SECOND;
  if (failures > 0) return Math.max(share, Math.min(15 * SECOND * 2 ** failures, 15 * MINUTE));
  return Math.max(share, expectsNews ? 15 * SECOND : MINUTE);
}
