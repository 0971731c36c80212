// Tells a headless run that hangs from one that waits for a long tool call.
import type { HeadlessRunOptions } from '../../../core/contracts/index.ts';

export interface SilenceWatch {
  /** Aborts once the run has been silent for too long. */
  signal: AbortSignal;
  /** Call it whenever stdout has something new. */
  hear: () => void;
  /** Takes each event of the run, to know which calls are under way. */
  follow?: (event: unknown) => void;
  stop: () => void;
}

/** Looks are counted rather than timed, so that a laptop's sleep is no silence. */
const LOOKS = 20;

/** `trackCalls` keeps the IDs of the calls that are under way in `running`. */
export function watchRunForSilence(
  silence: HeadlessRunOptions['silence'],
  trackCalls: (event: unknown, running: Set<string>) => void,
): SilenceWatch {
  const tooLong = new AbortController();
  if (silence === undefined) return { signal: tooLong.signal, hear: () => undefined, stop: () => undefined };
  const running = new Set<string>();
  let silentLooks = 0;
  const timer = setInterval(() => {
    silentLooks = running.size > 0 || silence.isBusy() ? 0 : silentLooks + 1;
    if (silentLooks > LOOKS) tooLong.abort();
  }, silence.limitMs / LOOKS);
  return {
    signal: tooLong.signal,
    hear: () => {
      silentLooks = 0;
    },
    follow: (event) => trackCalls(event, running),
    stop: () => clearInterval(timer),
  };
}
