import { appendFileSync, mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import pLimit from 'p-limit';
import * as z from 'zod';
import { isDamage } from '../../../system/damaged-files.ts';
import { hasCode, messageOf } from '../../../system/errors.ts';
import { listDirectory, readText } from '../../../system/files.ts';
import { readDocument, updateDocument } from '../../../system/json-documents.ts';
import { identifyProcess, isAlive } from '../../../system/liveness.ts';
import { withLock } from '../../../system/lock.ts';
import { abbreviateHome } from '../../../system/user-directories.ts';
import {
  cancelledResult,
  compareJobsByAge,
  dispatchJobSchema,
  EMPTY_JOB_REPORT,
  isJobFinished,
  isJobOfTicket,
  mustWaitForEarlierJob,
  priorityRank,
  type DispatchJob,
  type JobOutcome,
} from '../job.ts';
import { repeatUntilAborted } from '../../../system/repeat.ts';
import {
  QUEUE_POLL_MS,
  type AttemptResult,
  type JobQueue,
  type JobRunner,
  type QueueOptions,
  type WorkerOptions,
} from './queue.ts';

const schema = dispatchJobSchema.extend({
  /** The process that runs it. */
  owner: z.object({ pid: z.int().positive(), startedAt: z.string().nullable() }).nullable(),
  notBefore: z.iso.datetime().nullable(),
  cancelRequested: z.boolean(),
  cancelReason: z.string().optional(),
});

type StoredJob = z.infer<typeof schema>;

export const DISPATCH_JOB_FORMAT = { version: 1, schema, ifLost: 'the job is forgotten' };

const FILES_AT_ONCE = 16;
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
    list: async (ticket) => (await files.all(ticket)).map(asListed),
    readLog: (id) => files.readLog(id),
    cancel: async (id, cancelReason) => {
      await files.amend(id, (stored) =>
        isHeld(stored) ? { cancelRequested: true, cancelReason } : asCancelled(cancelReason),
      );
    },
    setPriority: async (id, priority) => {
      await files.amend(id, () => ({ priority }));
    },
    wake: async (id) => {
      await files.amend(id, () => ({ notBefore: null }));
    },
    work: (runner, worker) => new EmbeddedWorker(files, runner, { ...options, ...worker }).work(),
    close: () => Promise.resolve(),
  };
}

/** A job whose worker has died is waiting, although its file still says that it runs. */
function asListed(stored: StoredJob): DispatchJob {
  const status = stored.status === 'running' && !isHeld(stored) ? 'waiting' : stored.status;
  return dispatchJobSchema.parse({ ...stored, status });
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
      if (stored.cancelRequested) this.running.get(stored.id)?.cancel.abort(stored.cancelReason);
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
      .sort((a, b) => priorityRank(a) - priorityRank(b))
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
    const warn = (error: unknown): void => this.options.warn(messageOf(error));
    const result = await this.runner(dispatchJobSchema.parse(stored), {
      cancelled,
      released: this.options.signal,
      log: (line) => this.files.appendToLog(id, line),
      report: async (changes) => {
        await this.files.amend(id, () => changes).catch(warn);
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
  if (result.status === 'paused') return { outcome: result.outcome, ...requeued(stored, result.delayMs) };
  const { status, outcome } = result;
  if (status !== 'again') return finishedAs(status, outcome);
  return { outcome, retries: stored.retries + 1, ...requeued(stored, retryDelayMs * 2 ** stored.retries) };
}

/** A cancellation that came as the job was being put back still counts. */
function requeued({ cancelRequested, cancelReason }: StoredJob, delayMs: number): Partial<StoredJob> {
  return cancelRequested
    ? asCancelled(cancelReason)
    : { status: 'waiting', owner: null, notBefore: new Date(Date.now() + delayMs).toISOString() };
}

function asCancelled(reason: string | undefined): Partial<StoredJob> {
  return finishedAs('cancelled', cancelledResult(reason).outcome);
}

function finishedAs(status: 'done' | 'failed' | 'cancelled', outcome: JobOutcome): Partial<StoredJob> {
  return { status, outcome, owner: null, finishedAt: new Date().toISOString() };
}

/** The embedded queue on disk: `jobs/<id>.json` and `logs/<id>.log`. */
export class JobFiles {
  /** A finished job never changes, so a worker reads it once. */
  private readonly finished = new Map<string, StoredJob>();
  private readonly unreadable = new Set<string>();

  constructor(
    readonly folder: string,
    private readonly warn: (message: string) => void,
  ) {}

  async all(ticket?: string): Promise<StoredJob[]> {
    const names = await listDirectory(join(this.folder, 'jobs'));
    const ids = names.filter((name) => name.endsWith('.json')).map((name) => basename(name, '.json'));
    const wanted = ids.filter((id) => isJobOfTicket(ticket, id));
    const jobs = await pLimit(FILES_AT_ONCE).map(wanted, (id) => this.read(id));
    return jobs.filter((one) => one !== null).sort(compareJobsByAge);
  }

  /** One bad file must not stop every other job. It is named once and left as it is. */
  async read(id: string): Promise<StoredJob | null> {
    try {
      const stored = this.finished.get(id) ?? (await readDocument(this.jobFile(id), DISPATCH_JOB_FORMAT));
      if (stored && isJobFinished(stored)) this.finished.set(id, stored);
      return stored;
    } catch (error) {
      if (!isDamage(error) && !hasCode(error, 'newer_format')) throw error;
      if (!this.unreadable.has(id)) this.warn(`${messageOf(error)} That job is left out.`);
      this.unreadable.add(id);
      return null;
    }
  }

  async create(fresh: StoredJob): Promise<boolean> {
    const stored = await updateDocument(this.jobFile(fresh.id), DISPATCH_JOB_FORMAT, (old) => old ?? fresh);
    return stored === fresh;
  }

  /** Leaves a finished job alone, and returns the job as it now is. */
  amend(id: string, change: (stored: StoredJob) => Partial<StoredJob>): Promise<StoredJob | null> {
    return updateDocument(this.jobFile(id), DISPATCH_JOB_FORMAT, (stored) =>
      stored === null || isJobFinished(stored) ? stored : { ...stored, ...change(stored) },
    );
  }

  async prune(keepMs: number): Promise<void> {
    for (const { id, finishedAt } of await this.all()) {
      if (finishedAt === null || Date.now() - Date.parse(finishedAt) < keepMs) continue;
      await rm(this.logFile(id), { force: true });
      await rm(this.jobFile(id), { force: true });
      this.finished.delete(id);
    }
  }

  /** A full disk costs the line, not the job. */
  appendToLog(id: string, line: string): void {
    try {
      mkdirSync(dirname(this.logFile(id)), { recursive: true, mode: 0o700 });
      appendFileSync(this.logFile(id), `${line}\n`, { mode: 0o600 });
    } catch (error) {
      this.warn(`Could not write the log of ${id}: ${messageOf(error)}`);
    }
  }

  async readLog(id: string): Promise<string[]> {
    return ((await readText(this.logFile(id))) ?? '').split('\n').slice(0, -1);
  }

  private jobFile(id: string): string {
    return join(this.folder, 'jobs', `${id}.json`);
  }

  private logFile(id: string): string {
    return join(this.folder, 'logs', `${id}.log`);
  }
}
