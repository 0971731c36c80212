import { isInterruption } from '../../../system/errors.ts';
import { reportEffect, type OutsideEffect } from '../../../system/outside-effects.ts';
import { pausesWithin, poll } from '../../../system/retry.ts';
import { isForgeRefusal, isOutcomeUnknown } from './errors.ts';

/** A forge may still be at work on a write whose reply was lost. */
const LOOK_AGAIN_AFTER_MS = [300, 1200];
/** How a forge says that someone else has just done the same. */
const CLASHES = [405, 409, 422];

interface ForgeWrite<T> {
  write: () => Promise<T>;
  /** Finds the write's result on the forge, if it is there. */
  look: () => Promise<T | null>;
  /** For the operation log. A description alone stands for an effect that cannot be undone. */
  effect: string | ((result: T) => OutsideEffect);
}

/** Writes unless the result is there already. */
export async function writeOnce<T>(change: ForgeWrite<T>): Promise<T> {
  return (await change.look()) ?? writeOrFind(change);
}

/** Sends a write once. If its outcome is unclear, looks for the result, and fails with the cause if there is none. */
export async function writeOrFind<T>({ effect, ...change }: ForgeWrite<T>): Promise<T> {
  const result = await sendOrFind(change);
  const { description, inverse } =
    typeof effect === 'string' ? { description: effect, inverse: null } : effect(result);
  await reportEffect(description, inverse);
  return result;
}

async function sendOrFind<T>({ write, look }: Omit<ForgeWrite<T>, 'effect'>): Promise<T> {
  try {
    return await write();
  } catch (cause) {
    const isUnknown = isOutcomeUnknown(cause);
    if (!isUnknown && !isForgeRefusal(cause, ...CLASHES)) throw cause;
    const pauses = isUnknown ? LOOK_AGAIN_AFTER_MS : [];
    const found = await poll(
      () => look(),
      (result) => result !== null,
      pauses,
    ).catch((error: unknown) => {
      if (isInterruption(error)) throw error;
      return null;
    });
    if (found === null) throw cause;
    return found;
  }
}

/** Asks again, less and less often, until `isSettled` or the time is up. Returns the last answer either way. */
export function pollForge<T>(
  ask: () => Promise<T>,
  isSettled: (answer: T) => boolean,
  limitMs: number,
): Promise<T> {
  return poll(() => ask(), isSettled, pausesWithin(limitMs, 100, 3000));
}
