import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { messageOf } from './errors.ts';

/** Waits, but no longer than until the signal aborts. */
export async function sleepUnlessAborted(ms: number, signal: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => undefined);
}

export async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}

interface RepeatOptions {
  everyMs: number;
  until: AbortSignal;
  /** Gets a failure, unless it is the same as the round before. The next round happens anyway. */
  onError: (message: string) => void;
}

/** Rounds never overlap. The first is at once. */
export async function repeatUntilAborted(
  round: () => Promise<void>,
  { everyMs, until, onError }: RepeatOptions,
): Promise<void> {
  let lastFailure: string | null = null;
  while (!until.aborted) {
    const failure = await round().then(
      () => null,
      (error: unknown) => (until.aborted ? null : messageOf(error)),
    );
    if (failure !== null && failure !== lastFailure) onError(failure);
    lastFailure = failure;
    await sleepUnlessAborted(everyMs, until);
  }
}

/** Repeats `round` for as long as `work` runs. No round is under way any more once this returns. */
export async function repeatDuring<T>(
  round: () => Promise<void>,
  options: Omit<RepeatOptions, 'until'>,
  work: () => Promise<T>,
): Promise<T> {
  const stop = new AbortController();
  const repeating = repeatUntilAborted(round, { ...options, until: stop.signal });
  try {
    return await work();
  } finally {
    stop.abort();
    await repeating;
  }
}
