import { join } from 'node:path';
import { messageOf } from '../../../system/errors.ts';
import { identifyProcess, isAlive } from '../../../system/liveness.ts';
import { withLock } from '../../../system/lock.ts';
import { abbreviateHome } from '../../../system/user-directories.ts';
import { CANCELLED_OUTCOME, dispatchJobSchema, EMPTY_JOB_REPORT, mustWaitForEarlierJob } from '../job.ts';
import { repeatUntilAborted } from '../repeat.ts';
import { finishedJobFields, JobFiles, type StoredJob } from './job-files.ts';
import {
  QUEUE_POLL_MS,
  type AttemptResult,
  type JobQueue,
  type JobRunner,
  type QueueOptions,
  type WorkerOptions,
} from './queue.ts';

const PRUNE_MS = 3_600_000;
/** The programs that a killed worker had started take a moment to end with it. */
const SETTLE_MS = 2000;

const NEW_JOB = {
  ...EMPTY_JOB_REPORT,
  status: 'waiting',
  retries: 0,
  crashes: 0,
  finishedAt: null,
  owner: null,
  notBefore: null,
  cancelRequested: false,
} as const;

/** A queue of files, which any number of processes on one machine can share. */
export function embeddedQueue(folder: string, options: QueueOptions): JobQueue {
  const files = new JobFiles(folder, options.warn);
  return {
    name: abbreviateHome(folder),
    add: (spec) => files.create({ ...spec, ...NEW_JOB }),
    list: async (ticket) =>
      (await files.all(ticket)).map((stored) =>
        dispatchJobSchema.parse(
          stored.status === 'running' && !isHeld(stored) ? { ...stored, status: 'waiting' } : stored,
        ),
      ),
    readLog: (id) => files.readLog(id),
    cancel: async (id) => {
      await files.amend(id, (stored) =>
        isHeld(stored) ? { cancelRequested: true } : finishedJobFields('cancelled', CANCELLED_OUTCOME),
      );
    },
    work: (runner, worker) => new EmbeddedWorker(files, runner, { ...options, ...worker }).work(),
    close: () => Promise.resolve(),
  };
}

function isHeld({ owner }: StoredJob): boolean {
  return owner !== null && isAlive(owner);
}

class EmbeddedWorker {
  private readonly running = new Map<string, { cancel: AbortController; ended: Promise<void> }>();
  /** Results that are not stored yet. A full disk must not leave their jobs running for ever. */
  private readonly results = new Map<string, AttemptResult>();

  constructor(
    private readonly files: JobFiles,
    private readonly runner: JobRunner,
    private readonly options: WorkerOptions & QueueOptions,
  ) {}

  async work(): Promise<void> {
    const { signal: until, warn: onError, keepMs } = this.options;
    await Promise.all([
      repeatUntilAborted(() => this.tick(), { everyMs: QUEUE_POLL_MS, until, onError }),
      repeatUntilAborted(() => this.files.prune(keepMs), { everyMs: PRUNE_MS, until, onError }),
    ]);
    await Promise.all([...this.running.values()].map(({ ended }) => ended));
    await this.storeResults();
  }

  private async tick(): Promise<void> {
    await this.storeResults();
    const jobs = await this.files.all();
    for (const stored of jobs) {
      if (stored.cancelRequested) this.running.get(stored.id)?.cancel.abort();
      if (isOrphan(stored))
        await this.files.amend(stored.id, (now) => (isOrphan(now) ? afterCrash(now) : {}));
    }
    if (this.dueAmong(jobs).length > 0)
      await withLock(join(this.files.folder, 'claim.lock'), () => this.claim());
  }

  private dueAmong(jobs: readonly StoredJob[]): StoredJob[] {
    return jobs
      .filter(({ status, notBefore }) => status === 'waiting' && !(Date.parse(notBefore ?? '') > Date.now()))
      .filter((stored) => !mustWaitForEarlierJob(stored, jobs))
      .slice(0, this.options.signal.aborted ? 0 : this.options.parallel - this.running.size);
  }

  private async claim(): Promise<void> {
    for (const { id } of this.dueAmong(await this.files.all())) {
      const owner = identifyProcess(process.pid);
      const claimed = await this.files.amend(id, () => ({ status: 'running', owner }));
      if (claimed?.status !== 'running') continue;
      const cancel = new AbortController();
      this.running.set(id, { cancel, ended: this.run(claimed, cancel.signal) });
    }
  }

  private async run(stored: StoredJob, cancelled: AbortSignal): Promise<void> {
    const { id } = stored;
    const result = await this.runner(dispatchJobSchema.parse(stored), {
      cancelled,
      released: this.options.signal,
      log: (line) => this.files.appendToLog(id, line),
      report: async (changes) => {
        await this.files
          .amend(id, () => changes)
          .catch((error: unknown) => this.options.warn(messageOf(error)));
      },
    });
    this.results.set(id, result);
    this.running.delete(id);
  }

  private async storeResults(): Promise<void> {
    for (const [id, result] of this.results) {
      await this.files.amend(id, (stored) => afterAttempt(stored, result, this.options.retryDelayMs));
      this.results.delete(id);
    }
  }
}

function isOrphan({ owner }: StoredJob): boolean {
  return owner !== null && !isAlive(owner);
}

function afterCrash(stored: StoredJob): Partial<StoredJob> {
  return { ...requeued(stored, SETTLE_MS), crashes: stored.crashes + 1 };
}

function afterAttempt(stored: StoredJob, result: AttemptResult, retryDelayMs: number): Partial<StoredJob> {
  if (result.status === 'released') return requeued(stored, 0);
  const { status, outcome } = result;
  if (status !== 'again') return finishedJobFields(status, outcome);
  return { outcome, retries: stored.retries + 1, ...requeued(stored, retryDelayMs * 2 ** stored.retries) };
}

/** A cancellation that came as the job was being put back still counts. */
function requeued({ cancelRequested }: StoredJob, delayMs: number): Partial<StoredJob> {
  return cancelRequested
    ? finishedJobFields('cancelled', CANCELLED_OUTCOME)
    : { status: 'waiting', owner: null, notBefore: new Date(Date.now() + delayMs).toISOString() };
}
