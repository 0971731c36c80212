import { EXIT_CODES } from '../system/errors.ts';
import { childHandlesCtrlC, interrupt, interruption } from '../system/interruption.ts';

/** How long cleaning up may take before wtx leaves anyway. */
const CLEAN_UP_MS = 10_000;

/** The first signal lets the command unwind. A second one ends it at once. */
export function handleSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => {
      if (signal === 'SIGINT' && childHandlesCtrlC()) return;
      if (interruption.aborted) process.exit(EXIT_CODES.interrupted);
      interrupt();
      setTimeout(() => process.exit(EXIT_CODES.interrupted), CLEAN_UP_MS).unref();
    });
  }
}
