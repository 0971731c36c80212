import { AsyncLocalStorage } from 'node:async_hooks';
import { setMaxListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { interrupted } from './errors.ts';

const PARENT_CHECK_MS = 200;

const controller = new AbortController();
setMaxListeners(0, controller.signal);

/** Aborted by Ctrl-C. Long work ends on it and unwinds, so that `finally` blocks get to clean up. */
export const interruption: AbortSignal = controller.signal;

const scope = new AsyncLocalStorage<AbortSignal>();
let childrenOnTerminal = 0;
let firstSignal: NodeJS.Signals | undefined;

export function interrupt(signal?: NodeJS.Signals): void {
  firstSignal ??= signal;
  controller.abort(interrupted());
}

/** For a helper whose caller may be killed without a word to its children. */
export function interruptWhenParentExits(): void {
  const parent = process.ppid;
  setInterval(() => process.ppid === parent || interrupt(), PARENT_CHECK_MS).unref();
}

/** The terminal has gone, or the system is shutting down. Ctrl-C, by contrast, is a person's wish. */
export function wasTerminated(): boolean {
  return firstSignal === 'SIGHUP' || firstSignal === 'SIGTERM';
}

export function throwIfInterrupted(): void {
  interruption.throwIfAborted();
}

/** While a child has the terminal, Ctrl-C is meant for it and not for wtx. */
export async function leavingCtrlCToChild<T>(work: () => Promise<T>): Promise<T> {
  childrenOnTerminal += 1;
  try {
    return await work();
  } finally {
    childrenOnTerminal -= 1;
  }
}

export function childHandlesCtrlC(): boolean {
  return childrenOnTerminal > 0;
}

/** Once `signal` aborts, the requests and sleeps of `work` throw its reason, so that nothing keeps wtx from exiting. */
export function cancellable<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  return scope.run(AbortSignal.any([cancellation(), signal]), work);
}

/** Aborted by Ctrl-C, and by any `cancellable` that the caller runs in. */
export function cancellation(): AbortSignal {
  return scope.getStore() ?? interruption;
}

export async function sleep(ms: number): Promise<void> {
  const signal = cancellation();
  await setTimeout(ms, undefined, { signal }).catch(() => signal.throwIfAborted());
}
