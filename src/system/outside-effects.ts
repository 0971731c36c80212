import { AsyncLocalStorage } from 'node:async_hooks';

/** How to reverse an effect. Each names what it expects to find, so that undoing never discards later work. */
export type Inverse =
  /** Sets a remote branch to `to` if it is still at `from`. Null stands for no branch. */
  | { kind: 'push'; remote: string; branch: string; from: string | null; to: string | null }
  | { kind: 'close_pull_request' | 'reopen_pull_request'; number: number }
  | { kind: 'retarget_pull_request'; number: number; from: string; to: string }
  | { kind: 'move_ticket'; ticket: string; from: string; to: string };

/** A change beyond this machine: a push, a write to a forge, a write to a ticket. */
export interface OutsideEffect {
  /** In the past tense: "Pushed 1a2b3c4 to origin/main". */
  description: string;
  /** Null if it cannot be undone. */
  inverse: Inverse | null;
}

type EffectListener = (effect: OutsideEffect) => Promise<void>;

const listeners = new AsyncLocalStorage<EffectListener>();

/** Runs `work`, and passes on each effect that it reports. Where calls are nested, the innermost listener gets it. */
export function listenForEffects<T>(listener: EffectListener, work: () => Promise<T>): Promise<T> {
  return listeners.run(listener, work);
}

/** The code that makes an effect reports it, so that no workflow can forget to log one. */
export async function reportEffect(description: string, inverse: Inverse | null = null): Promise<void> {
  await listeners.getStore()?.({ description, inverse });
}
