import type { DispatchJob, JobOutcome, JobReport, JobSpec } from '../job.ts';

export interface JobQueue {
  /** The name to show. It holds no password. */
  readonly name: string;
  /** Returns once the job is stored, or false if the queue has had its ID before. */
  add(spec: JobSpec): Promise<boolean>;
  /** Oldest first. */
  list(ticket?: string): Promise<DispatchJob[]>;
  readLog(id: string): Promise<string[]>;
  /** A waiting job never starts. A running one is told to stop, by whichever process runs it. */
  cancel(id: string, reason?: string): Promise<void>;
  /** The most urgent of the waiting jobs runs next. A running one never gives way. */
  setPriority(id: string, priority: JobSpec['priority']): Promise<void>;
  /** Ends a waiting job's delay. */
  wake(id: string): Promise<void>;
  /** Runs jobs until `options.signal` aborts. Those that were running then wait to be resumed. */
  work(runner: JobRunner, options: WorkerOptions): Promise<void>;
  close(): Promise<void>;
}

export interface QueueOptions {
  /** How long a finished job is kept, and so how long a repeat of it is known. */
  keepMs: number;
  /** The wait before the second attempt. It doubles each time. */
  retryDelayMs: number;
  /** How long a worker on another machine may be silent. */
  leaseMs: number;
  warn: (message: string) => void;
}

export interface WorkerOptions {
  parallel: number;
  signal: AbortSignal;
}

/** It never throws: a failure is a result too. */
export type JobRunner = (job: DispatchJob, attempt: JobAttempt) => Promise<AttemptResult>;

export interface JobAttempt {
  /** Aborts when the job is cancelled, with the reason if one was given. */
  cancelled: AbortSignal;
  /** Aborts when this worker stops, or the job has passed to another. */
  released: AbortSignal;
  log: (line: string) => void;
  report: (changes: Partial<JobReport>) => Promise<void>;
}

/**
 * `again` asks for another attempt after a delay. `paused` does too, and is not counted as an attempt. `released` hands
 * the job back as it is.
 */
export type AttemptResult =
  | { status: 'done' | 'failed' | 'cancelled' | 'again'; outcome: JobOutcome }
  | { status: 'paused'; outcome: JobOutcome; delayMs: number }
  | { status: 'released' };

/** Every attempt included. The runner stops asking for `again` before this. */
export const MAX_JOB_ATTEMPTS = 5;
/** How often a worker looks for a cancellation. */
export const QUEUE_POLL_MS = 500;
