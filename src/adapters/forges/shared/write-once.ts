import { isInterruption } from '../../../system/errors.ts';
import { sleep } from '../../../system/interruption.ts';
import { isForgeRefusal, isOutcomeUnknown } from './errors.ts';

/** A forge may still be at work on a write whose reply was lost. */
const LOOK_AFTER_MS = [0, 300, 1200];
/** How a forge says that someone else has just done the same. */
const CLASHES = [405, 409, 422];

/** Writes unless `look` finds the result there already. */
export async function writeOnce<T>(look: () => Promise<T | null>, write: () => Promise<T>): Promise<T> {
  return (await look()) ?? writeOrFind(write, look);
}

/** Sends a write once. If its outcome is unclear, looks for the result, and fails with the cause if there is none. */
export async function writeOrFind<T>(write: () => Promise<T>, look: () => Promise<T | null>): Promise<T> {
  try {
    return await write();
  } catch (cause) {
    const clash = isForgeRefusal(cause, ...CLASHES) ? [0] : [];
    try {
      for (const pause of isOutcomeUnknown(cause) ? LOOK_AFTER_MS : clash) {
        await sleep(pause);
        const result = await look();
        if (result !== null) return result;
      }
    } catch (error) {
      if (isInterruption(error)) throw error;
    }
    throw cause;
  }
}

/** Asks again, less and less often, until `isSettled` or the time is up. Returns the last answer either way. */
export async function pollForge<T>(
  ask: () => Promise<T>,
  isSettled: (answer: T) => boolean,
  limitMs: number,
): Promise<T> {
  const deadline = Date.now() + limitMs;
  for (let pause = 100; ; pause = Math.min(pause * 2, 3000)) {
    const answer = await ask();
    if (isSettled(answer) || Date.now() >= deadline) return answer;
    await sleep(pause);
  }
}
