import { config as configureZod } from 'zod';
import { collectDeniedCalls } from '../system/denied-calls.ts';
import { badUsage, EXIT_CODES, hasCode, messageOf } from '../system/errors.ts';
import { beforeFirstRequest } from '../system/http.ts';
import { childHandlesCtrlC, interrupt, interruption } from '../system/interruption.ts';
import { printable } from '../system/text.ts';
import { paintStderr } from './colours.ts';
import { watchOutputStreams } from './output.ts';
import { reportCrash, reportFailure } from './report-failure.ts';
import { hideShellHandoff } from './shell/handoff.ts';
import { turnOffWasmOptimiser } from './wasm-optimiser.ts';

/** How long cleaning up may take before wtx leaves anyway. */
const CLEAN_UP_MS = 10_000;

/** Sets the process up for a command, and reports its failure. zod's schemas should be imported inside `work`. */
export async function runCommandLine(
  argv: readonly string[],
  wasCwdDeleted: boolean,
  work: () => Promise<void>,
): Promise<void> {
  hideShellHandoff();
  handleSignals();
  collectDeniedCalls();
  // A run uses most schemas once, so compiling them costs more than it saves.
  configureZod({ jitless: true });
  beforeFirstRequest(turnOffWasmOptimiser);
  watchOutputStreams();
  // The launcher's handler is in another bundle, which knows neither this one's errors nor its secrets.
  process
    .removeAllListeners('uncaughtException')
    .on('uncaughtException', (error) => reportCrash(error, argv));
  if (wasCwdDeleted) {
    const warning = `The current directory was deleted, so wt starts from ${printable(process.cwd())}.`;
    process.stderr.write(`${paintStderr.yellow.bold('warning:')} ${warning}\n`);
  }
  try {
    await work();
  } catch (error) {
    reportFailure(wasCwdDeleted ? withHomeHint(error) : error, argv);
  }
}

/** A deleted worktree's parent folder is usually in no repository, and the way back is better advice than `git init`. */
function withHomeHint(error: unknown): unknown {
  if (!hasCode(error, 'not_a_repository')) return error;
  return badUsage('not_a_repository', messageOf(error), {
    hint: 'Go to one or, if the deleted folder was a worktree of wtx, to its main checkout: wt home',
  });
}

/** The first signal lets the command unwind. A second one ends it at once. */
function handleSignals(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => {
      if (signal === 'SIGINT' && childHandlesCtrlC()) return;
      if (interruption.aborted) process.exit(EXIT_CODES.interrupted);
      interrupt(signal);
      setTimeout(() => process.exit(EXIT_CODES.interrupted), CLEAN_UP_MS).unref();
    });
  }
}
