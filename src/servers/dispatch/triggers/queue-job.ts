import type { Desk } from '../dispatch-context.ts';
import { isFinished, requestFor, type Asked } from '../job.ts';

export interface Requested {
  /** `duplicate`: that job was there already. */
  status: 'queued' | 'duplicate';
  job: string;
}

/**
 * Queues a job that somebody asked for by name. With a `key`, the same key never gives a second job. With none,
 * asking again gives the same job until it has finished.
 */
export async function requestJob({ queue, scope }: Desk, asked: Asked, key?: string): Promise<Requested> {
  const jobs = key === undefined ? await queue.list(asked.ticket) : [];
  const last = jobs.findLast(({ kind }) => kind === asked.kind);
  if (last && !isFinished(last)) return { status: 'duplicate', job: last.id };
  // Two requests at once follow the same job, and so get the same ID.
  const occasion = key === undefined ? `after ${last?.id ?? ''} ${last?.createdAt ?? ''}` : `key ${key}`;
  const request = requestFor(asked, occasion);
  return { status: scope.dryRun || (await queue.add(request)) ? 'queued' : 'duplicate', job: request.id };
}
