import type { Context } from '../../core/project/project.ts';
import { openDispatchContext, type DispatchContext } from './dispatch-context.ts';

/** Something that is up and running. */
export interface RunningService<Facts> {
  facts: Facts;
  /** Settles once it has been told to stop, and has. */
  stopped: Promise<void>;
}

/** Keeps the queue open for as long as any of the duties lasts. */
export async function startService<Facts>(
  context: Context,
  queueFlag: string | undefined,
  begin: (desk: DispatchContext) => Promise<{ facts: Facts; duties: Promise<void>[] }>,
): Promise<RunningService<Facts>> {
  const desk = await openDispatchContext(context, queueFlag);
  try {
    const { facts, duties } = await begin(desk);
    return {
      facts,
      stopped: Promise.all(duties)
        .then(() => undefined)
        .finally(() => desk.queue.close()),
    };
  } catch (error) {
    await desk.queue.close();
    throw error;
  }
}
