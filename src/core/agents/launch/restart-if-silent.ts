// A headless agent that hangs, as on a connection that has stalled, is ended and resumes its conversation.
import { WtxError } from '../../../system/errors.ts';
import type { Ui } from '../../ui/index.ts';

const MOST_RESTARTS = 2;

export const AFTER_SILENCE_PROMPT =
  'You were restarted, because you had stopped responding. Continue from where you stopped.';

export class SilentAgentError extends WtxError {
  constructor(
    readonly silentFor: string,
    /** What the run had cost by then, in US dollars. */
    readonly costUsd: number,
  ) {
    super(
      'failed',
      'agent_silent',
      `The agent did nothing for ${silentFor}, also after ${MOST_RESTARTS} restarts.`,
      {
        hint: 'Its work is kept. Raise agent.headless.max_silence, or run the same command again to resume.',
      },
    );
  }
}

/** `run` is told what the silent run before it cost, in US dollars, or null if there was none. */
export async function restartingIfSilent<T>(
  ui: Ui,
  run: (spentUsd: number | null) => Promise<T>,
): Promise<T> {
  let spentUsd: number | null = null;
  for (let restarts = 0; ; restarts += 1) {
    try {
      return await run(spentUsd);
    } catch (error) {
      if (!(error instanceof SilentAgentError) || restarts === MOST_RESTARTS) throw error;
      spentUsd = error.costUsd;
      ui.warn(`The agent did nothing for ${error.silentFor}, so it is restarted.`);
    }
  }
}
