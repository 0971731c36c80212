import { expect, test, vi } from 'vitest';
import { cancellable } from '../../src/system/interruption.ts';
import { pausesWithin, poll, retry } from '../../src/system/retry.ts';

/** Throws each of the errors in turn, and then succeeds. */
function failing(...errors: string[]) {
  return vi.fn(async () => {
    if (errors.length > 0) throw new Error(errors.shift());
    return 'done';
  });
}

const isBusy = (error: unknown) => (error as Error).message.startsWith('busy');

test.for([
  { errors: ['busy 1', 'busy 2'], outcome: 'done', tries: 3 },
  { errors: ['busy 1', 'busy 2', 'busy 3'], outcome: 'busy 3', tries: 3 },
  { errors: ['busy 1', 'broken'], outcome: 'broken', tries: 2 },
])('retry with two pauses, after $errors, ends with $outcome', async ({ errors, ...expected }) => {
  const work = failing(...errors);
  const outcome = await retry(work, isBusy, [0, 1]).catch((error) => error.message);
  expect({ outcome, tries: work.mock.calls.length }).toEqual(expected);
});

test('poll passes on the previous answer, and returns the last one whether or not it is accepted', async () => {
  const count = (previous = 0) => previous + 1;
  expect({
    accepted: await poll(count, (answer) => answer === 2, [0, 0, 0]),
    neverAccepted: await poll(count, () => false, [0, 0, 0]),
  }).toEqual({ accepted: 2, neverAccepted: 4 });
});

test('cancelling ends a pause, but still allows an immediate second try', async () => {
  const cancelled = AbortSignal.abort(new Error('cancelled'));
  const run = (pause: number) =>
    cancellable(cancelled, () => retry(failing('busy'), isBusy, [pause])).catch((error) => error.message);
  expect({ immediate: await run(0), paused: await run(60_000) }).toEqual({
    immediate: 'done',
    paused: 'cancelled',
  });
});

test('pauses double up to the longest, and stop at the limit', (context) => {
  const now = vi.spyOn(Date, 'now').mockReturnValue(0);
  context.onTestFinished(() => now.mockRestore());
  const pauses = [];
  for (const pause of pausesWithin(1000, 100, 300)) {
    pauses.push(pause);
    now.mockReturnValue(Date.now() + pause);
  }
  expect(pauses).toEqual([100, 200, 300, 300, 300]);
});
