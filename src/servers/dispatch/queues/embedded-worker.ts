import { join } from 'node:path';
import { messageOf } from '../../../system/errors.ts';
import { identify, isAlive } from '../../../system/liveness.ts';
import { withLock } from '../../../system/lock.ts';
import { CANCELLED, job, mustWait } from '../job.ts';
import { repeat } from '../repeat.ts';
import { finishedAs, type JobFiles, type StoredJob } from './job-files.ts';
import { LOOK_MS, type Ending, type JobRunner, type QueueOptions, type WorkTerms } from './queue.ts';

const PRUNE_MS = 3_600_000;
/** The programs that a killed worker had started take a moment to end with it. */
const SETTLE_MS = 2000;

export class EmbeddedWorker {
  private readonly running = new Map<string, { cancel: AbortController; ended: Promise<void> }>();
  /** Endings that are yet to be stored. A full disk must not leave their jobs running for ever. */
  private readonly endings = new Map<string, Ending>();

  constructor(
    private readonly files: JobFiles,
    private readonly runner: JobRunner,
    private readonly terms: WorkTerms & QueueOptions,
  ) {}

  async work(): Promise<void> {
    const { signal: until, warn: onError, keepMs } = this.terms;
    await Promise.all([
      repeat(() => this.look(), { everyMs: LOOK_MS, until, onError }),
      repeat(() => this.files.prune(keepMs), { everyMs: PRUNE_MS, until, onError }),
    ]);
    await Promise.all([...this.running.values()].map(({ ended }) => ended));
    await this.storeEndings();
  }

  private async look(): Promise<void> {
    await this.storeEndings();
    const jobs = await this.files.all();
    for (const stored of jobs) {
      if (stored.cancelRequested) this.running.get(stored.id)?.cancel.abort();
      if (isOrphan(stored)) await this.files.amend(stored.id, (now) => (isOrphan(now) ? recovered(now) : {}));
    }
    if (this.dueAmong(jobs).length > 0)
      await withLock(join(this.files.folder, 'claim.lock'), () => this.claim());
  }

  private dueAmong(jobs: readonly StoredJob[]): StoredJob[] {
    return jobs
      .filter(({ status, notBefore }) => status === 'waiting' && !(Date.parse(notBefore ?? '') > Date.now()))
      .filter((stored) => !mustWait(stored, jobs))
      .slice(0, this.terms.signal.aborted ? 0 : this.terms.parallel - this.running.size);
  }

  private async claim(): Promise<void> {
    for (const { id } of this.dueAmong(await this.files.all())) {
      const claimed = await this.files.amend(id, () => ({ status: 'running', owner: identify(process.pid) }));
      if (claimed?.status !== 'running') continue;
      const cancel = new AbortController();
      this.running.set(id, { cancel, ended: this.run(claimed, cancel.signal) });
    }
  }

  private async run(stored: StoredJob, cancelled: AbortSignal): Promise<void> {
    const { id } = stored;
    const ending = await this.runner(job.parse(stored), {
      cancelled,
      released: this.terms.signal,
      log: (line) => this.files.appendToLog(id, line),
      report: async (news) => {
        await this.files.amend(id, () => news).catch((error: unknown) => this.terms.warn(messageOf(error)));
      },
    });
    this.endings.set(id, ending);
    this.running.delete(id);
  }

  private async storeEndings(): Promise<void> {
    for (const [id, ending] of this.endings) {
      await this.files.amend(id, (stored) => ended(stored, ending, this.terms.retryDelayMs));
      this.endings.delete(id);
    }
  }
}

function isOrphan({ owner }: StoredJob): boolean {
  return owner !== null && !isAlive(owner);
}

function recovered(stored: StoredJob): Partial<StoredJob> {
  return { ...waiting(stored, SETTLE_MS), crashes: stored.crashes + 1 };
}

function ended(stored: StoredJob, ending: Ending, retryDelayMs: number): Partial<StoredJob> {
  if (ending.status === 'released') return waiting(stored, 0);
  const { status, outcome } = ending;
  if (status !== 'again') return finishedAs(status, outcome);
  return { outcome, retries: stored.retries + 1, ...waiting(stored, retryDelayMs * 2 ** stored.retries) };
}

/** A cancellation that came as the job was being put back still counts. */
function waiting({ cancelRequested }: StoredJob, delayMs: number): Partial<StoredJob> {
  return cancelRequested
    ? finishedAs('cancelled', CANCELLED)
    : { status: 'waiting', owner: null, notBefore: new Date(Date.now() + delayMs).toISOString() };
}
