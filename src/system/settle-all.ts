/**
 * As `Promise.all`, but a failure waits for the rest, so that each gets to clean up before the caller continues.
 * Of several failures it reports the first in the list.
 */
export async function settleAll<T extends readonly unknown[] | []>(
  work: T,
): Promise<{ -readonly [K in keyof T]: Awaited<T[K]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
