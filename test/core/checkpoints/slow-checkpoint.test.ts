import { expect, onTestFinished, test, vi } from 'vitest';
import { checkpointBeforeTurn } from '../../../src/core/checkpoints/index.ts';
import { saveBeforeTurn } from '../../../src/workflows/agent-hook/take-checkpoints.ts';

vi.mock('../../../src/core/checkpoints/index.ts', async (original) => ({
  ...(await original()),
  checkpointBeforeTurn: vi.fn(() => new Promise(() => undefined)),
}));

test('a checkpoint that never ends lets the agent go on after 30 seconds, with a warning', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const answer = saveBeforeTurn({ kind: 'turn_started', prompt: 'add a' }, { worktreePath: '/nowhere' });
  await vi.waitFor(() => expect(checkpointBeforeTurn).toHaveBeenCalled());
  await vi.advanceTimersByTimeAsync(30_000);
  expect(await answer).toEqual({ warning: expect.stringMatching(/could not take a checkpoint.*30 seconds/) });
});
