import type { Inverse } from './effect-inverses.ts';
import { runningRecorder } from './running-recorder.ts';

/** A change beyond this machine: a push, a write to a forge, a write to a ticket. */
export interface OutsideEffect {
  /** In the past tense: "Pushed 1a2b3c4 to origin/main". */
  description: string;
  /** Null if it cannot be undone. */
  inverse: Inverse | null;
  /** The ticket that it wrote to. */
  ticket?: string;
}

/** The code that makes an effect reports it, so that no workflow can forget to log one. */
export async function reportEffect(
  description: string,
  inverse: Inverse | null = null,
  ticket?: string,
): Promise<void> {
  await runningRecorder()?.addEffect({ description, inverse, ticket });
}
