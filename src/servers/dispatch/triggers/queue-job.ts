import type { DispatchContext } from '../dispatch-context.ts';
import { isJobFinished, newJobSpec, type NewJobOptions } from '../job.ts';

export interface QueueJobResult {
  /** `duplicate`: that job was there already. */
  status: 'queued' | 'duplicate';
  job: string;
}

/**
 * Queues a job that somebody asked for by name. With a `key`, the same key never gives a second job. With none,
 * asking again gives the same job until it has finished.
 */
export async function queueJob(
  { queue, scope }: DispatchContext,
  asked: NewJobOptions,
  key?: string,
): Promise<QueueJobResult> {
  const jobs = key === undefined ? await queue.list(asked.ticket) : [];
  const last = jobs.findLast(({ kind }) => kind === asked.kind);
  if (last && !isJobFinished(last)) return { status: 'duplicate', job: last.id };
  // Two requests at once follow the same job, and so get the same ID.
  const occasion = key === undefined ? `after ${last?.id ?? ''} ${last?.createdAt ?? ''}` : `key ${key}`;
  const request = newJobSpec(asked, occasion);
  return { status: scope.dryRun || (await queue.add(request)) ? 'queued' : 'duplicate', job: request.id };
}
