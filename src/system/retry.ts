// Trying again. The caller lists the pauses between tries, so `[0]` means twice and `[]` means once.
import { sleep } from './interruption.ts';

/** Asks until `isDone` accepts an answer or the pauses run out, and returns the last answer either way. */
export async function poll<T>(
  ask: (previous?: T) => T | Promise<T>,
  isDone: (answer: T) => boolean,
  pausesMs: Iterable<number>,
): Promise<T> {
  let answer = await ask();
  for (const pause of pausesMs) {
    if (isDone(answer)) break;
    // `sleep` throws after Ctrl-C, and cleaning up may still need an immediate second try.
    if (pause > 0) await sleep(pause);
    answer = await ask(answer);
  }
  return answer;
}

/** Runs `work` again after each error that `isTransient` accepts. Once the pauses run out, the last error is thrown. */
export async function retry<T>(
  work: () => Promise<T>,
  isTransient: (error: unknown) => boolean,
  pausesMs: Iterable<number>,
): Promise<T> {
  const [outcome] = await poll(
    () => Promise.allSettled([work()]),
    ([tried]) => tried.status === 'fulfilled' || !isTransient(tried.reason),
    pausesMs,
  );
  if (outcome.status === 'rejected') throw outcome.reason;
  return outcome.value;
}

/** Pauses that run out `limitMs` from now. They double from `firstMs` up to `longestMs`. */
export function pausesWithin(limitMs: number, firstMs: number, longestMs = firstMs): Iterable<number> {
  const deadline = Date.now() + limitMs;
  return (function* () {
    for (let pause = firstMs; Date.now() < deadline; pause = Math.min(pause * 2, longestMs)) yield pause;
  })();
}
