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
export async function writeOrFind<T>({ write, look, effect }: ForgeWrite<T>): Promise<T> {
  const result = await write().catch((cause: unknown) => findAfterFailure(look, cause));
  const { description, inverse } =
    typeof effect === 'string' ? { description: effect, inverse: null } : effect(result);
  await reportEffect(description, inverse);
  return result;
}

async function findAfterFailure<T>(look: ForgeWrite<T>['look'], cause: unknown): Promise<T> {
  const isUnknown = isOutcomeUnknown(cause);
  if (!isUnknown && !isForgeRefusal(cause, ...CLASHES)) throw cause;
  try {
    const found = await poll(look, (result) => result !== null, isUnknown ? LOOK_AGAIN_AFTER_MS : []);
    if (found !== null) return found;
  } catch (error) {
    if (isInterruption(error)) throw error;
  }
  throw cause;
}

/** Asks again, less and less often, until `isDone` or `ms` have passed. Returns the last answer either way. */
export function pollForge<T>(ask: () => Promise<T>, isDone: (answer: T) => boolean, ms: number): Promise<T> {
  return poll(ask, isDone, pausesWithin(ms, 100, 3000));
}
