import { Config, Errors, settings } from '@oclif/core';
import { config as configureZod } from 'zod';
import { packageRoot } from '../system/installation.ts';
import { printable } from '../system/text.ts';
import { readCatalog, type Catalog } from './catalog.ts';
import { paintStderr } from './colours.ts';
import { reportFailure } from './failure.ts';
import { printHelp } from './help/print.ts';
import { explainParseError, unknownCommand } from './help/usage-errors.ts';
import { readInvocation, type Invocation } from './invocation.ts';
import { ignoreClosedPipe } from './output.ts';
import { takeShellHandoff } from './shell/handoff.ts';
import { handleSignals } from './signals.ts';

export async function main(argv: string[], { wasStranded }: { wasStranded: boolean }): Promise<void> {
  takeShellHandoff();
  handleSignals();
  for (const stream of [process.stdout, process.stderr]) stream.on('error', ignoreClosedPipe);
  if (wasStranded) {
    const warning = `The current directory was deleted, so wt starts from ${printable(process.cwd())}.`;
    process.stderr.write(`${paintStderr.yellow.bold('warning:')} ${warning}\n`);
  }
  try {
    const catalog = readCatalog();
    const line = readInvocation(catalog, argv);
    if (!printHelp(catalog, line)) await runCommand(catalog, line);
  } catch (error) {
    // The line may be too broken to parse, and a script that asked for JSON still has to get it.
    const flags = argv.includes('--') ? argv.slice(0, argv.indexOf('--')) : argv;
    reportFailure(error, { json: flags.includes('--json'), verbose: flags.includes('--verbose') });
  }
}

async function runCommand(catalog: Catalog, line: Invocation): Promise<void> {
  if (!line.command?.runnable) throw unknownCommand(catalog, line);
  settings.enableAutoTranspile = false;
  // A run uses most schemas once, so compiling them costs more than it saves.
  configureZod({ jitless: true });
  const config = await Config.load({ root: packageRoot, userPlugins: false, devPlugins: false });
  try {
    await config.runCommand(line.command.name.replaceAll(' ', ':'), line.rest);
  } catch (error) {
    throw error instanceof Errors.CLIError ? explainParseError(catalog, line, error.message) : error;
  }
}
