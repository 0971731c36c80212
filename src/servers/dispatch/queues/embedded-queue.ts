import { isAlive } from '../../../system/liveness.ts';
import { abbreviateHome } from '../../../system/user-directories.ts';
import { CANCELLED_OUTCOME, dispatchJobSchema, EMPTY_JOB_REPORT } from '../job.ts';
import { EmbeddedWorker } from './embedded-worker.ts';
import { finishedJobFields, JobFiles, type StoredJob } from './job-files.ts';
import type { JobQueue, QueueOptions } from './queue.ts';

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
    add: (request) => files.create({ ...request, ...NEW_JOB }),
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
    work: (runner, terms) => new EmbeddedWorker(files, runner, { ...options, ...terms }).work(),
    close: () => Promise.resolve(),
  };
}

function isHeld({ owner }: StoredJob): boolean {
  return owner !== null && isAlive(owner);
}
