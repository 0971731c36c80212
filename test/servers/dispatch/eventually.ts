import { expect } from 'vitest';

/** `expect`, asked again until it holds. The limit is only there to end a test that has failed. */
export function eventually<T>(read: () => T, timeout = 90_000) {
  return expect.poll(read, { timeout, interval: 100 });
}
