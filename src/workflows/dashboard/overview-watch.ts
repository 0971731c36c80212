import pLimit from 'p-limit';
import { cancellable, cancellation, interruption, sleep } from '../../system/interruption.ts';
import type { Context } from '../../core/project/project.ts';
import type { RepositoryMonitor } from './repository-monitor.ts';
import { monitorsFor, overviewOf, SURVEYS_AT_ONCE } from './dashboard.ts';
import { forgeInterval, fileCheckInterval, surveyInterval } from './refresh-intervals.ts';
import type { DashboardScope } from './scope.ts';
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
