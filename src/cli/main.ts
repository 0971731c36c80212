import { Config, run, settings } from '@oclif/core';
import { hasCode } from '../system/errors.ts';
import { packageRoot } from '../system/installation.ts';
import { reportFailure } from './failure.ts';
import { commandFirst, hasFlag } from './global-flags.ts';
import { takeShellHandoff } from './shell/handoff.ts';
import { handleSignals } from './signals.ts';

export async function main(typed: string[]): Promise<void> {
  takeShellHandoff();
  handleSignals();
  for (const stream of [process.stdout, process.stderr]) stream.on('error', ignoreClosedPipe);
  settings.enableAutoTranspile = false;
  try {
    const config = await Config.load({ root: packageRoot, userPlugins: false, devPlugins: false });
    await run(commandFirst(typed, config), config);
  } catch (error) {
    reportFailure(error, { json: hasFlag(typed, '--json'), verbose: hasFlag(typed, '--verbose') });
  }
}

/** `wtx list | head` closes the pipe early, and that must not stop a command half-way. */
function ignoreClosedPipe(error: Error): void {
  if (!hasCode(error, 'EPIPE', 'EIO')) throw error;
}
