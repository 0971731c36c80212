import { appendFileSync, mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import pLimit from 'p-limit';
import * as z from 'zod';
import { isDamage } from '../../../system/damaged-files.ts';
import { hasCode, messageOf } from '../../../system/errors.ts';
import { listDirectory, readText } from '../../../system/files.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../../system/json-documents.ts';
import {
  compareJobsByAge,
  isJobFinished,
  isJobOfTicket,
  dispatchJobSchema,
  type JobOutcome,
} from '../job.ts';

const schema = dispatchJobSchema.extend({
  /** The process that runs it. */
  owner: z.object({ pid: z.int().positive(), startedAt: z.string().nullable() }).nullable(),
  notBefore: z.iso.datetime().nullable(),
  cancelRequested: z.boolean(),
});
export type StoredJob = z.infer<typeof schema>;

export const DISPATCH_JOB_FORMAT: DocumentFormat<StoredJob> = {
  version: 1,
  schema,
  ifLost: 'the job is forgotten',
};
const FILES_AT_ONCE = 16;

export function finishedJobFields(
  status: 'done' | 'failed' | 'cancelled',
  outcome: JobOutcome,
): Partial<StoredJob> {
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
    const ids = names.filter((name) => name.endsWith('.json')).map((name) => name.slice(0, -'.json'.length));
    const jobs = await pLimit(FILES_AT_ONCE).map(
      ids.filter((id) => isJobOfTicket(ticket, id)),
      (id) => this.read(id),
    );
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
    return (
      (await updateDocument(this.jobFile(fresh.id), DISPATCH_JOB_FORMAT, (stored) => stored ?? fresh)) ===
      fresh
    );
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
