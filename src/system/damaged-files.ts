// One damaged file must affect only its own subject. Other readers skip it, and the front end names it.
import { AsyncLocalStorage } from 'node:async_hooks';
import { explainError, hasCode, type WtxError } from './errors.ts';

type DamageListener = (damage: WtxError) => void;

const scopedListener = new AsyncLocalStorage<DamageListener>();
let defaultListener: DamageListener | undefined;

/** Whether one file is at fault, by its content or by being unreadable. A newer format is no damage. */
export function isDamage(error: unknown): boolean {
  return hasCode(error, 'damaged_state', 'EACCES', 'EISDIR', 'EIO', 'ELOOP');
}

/** Gives null for a damaged file, and reports it. Use it only where nothing relies on a safety mark in that file. */
export function unlessDamaged<T>(read: Promise<T>, report: DamageListener = reportDamage): Promise<T | null> {
  return read.catch((error: unknown) => {
    if (!isDamage(error)) throw error;
    report(explainError(error));
    return null;
  });
}

/** `fallback` is told only where nobody listens, so that a file is not named twice. */
export function reportDamage(damage: WtxError, fallback?: DamageListener): void {
  (scopedListener.getStore() ?? defaultListener ?? fallback)?.(damage);
}

/** Sets who is told of the damaged files that this process skips. */
export function onDamage(listener: DamageListener): void {
  defaultListener = listener;
}

/** Tells `listener`, and nobody else, of the damaged files that `work` skips. */
export function withDamageListener<T>(listener: DamageListener, work: () => Promise<T>): Promise<T> {
  return scopedListener.run(listener, work);
}
