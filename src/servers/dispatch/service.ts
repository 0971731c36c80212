import type { Context } from '../../core/project/project.ts';
import { openDesk, type Desk } from './dispatch-context.ts';

/** Something that is up and running. */
export interface Service<Facts> {
  facts: Facts;
  /** Settles once it has been told to stop, and has. */
  stopped: Promise<void>;
}

/** Keeps the queue open for as long as any of the duties lasts. */
export async function launch<Facts>(
  context: Context,
  queueFlag: string | undefined,
  begin: (desk: Desk) => Promise<{ facts: Facts; duties: Promise<void>[] }>,
): Promise<Service<Facts>> {
  const desk = await openDesk(context, queueFlag);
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
