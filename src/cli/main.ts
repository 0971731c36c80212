import { Config, Errors, settings } from '@oclif/core';
import { packageRoot } from '../system/installation.ts';
import { readCatalog, type Catalog } from './catalog.ts';
import { printHelp } from './help/pages.ts';
import { explainParseError, unknownCommandError } from './help/usage-errors.ts';
import { readInvocation, type Invocation } from './invocation.ts';
import { runCommandLine } from './run-command-line.ts';

export function main(argv: string[], wasCwdDeleted: boolean): Promise<void> {
  return runCommandLine(argv, wasCwdDeleted, async () => {
    const catalog = readCatalog();
    const line = readInvocation(catalog, argv);
    if (!printHelp(catalog, line)) await runCommand(catalog, line);
  });
}

async function runCommand(catalog: Catalog, line: Invocation): Promise<void> {
  if (!line.command?.runnable) throw unknownCommandError(catalog, line);
  settings.enableAutoTranspile = false;
  const config = await Config.load({ root: packageRoot, userPlugins: false, devPlugins: false });
  try {
    await config.runCommand(line.command.name.replaceAll(' ', ':'), line.rest);
  } catch (error) {
    throw error instanceof Errors.CLIError ? explainParseError(catalog, line, error.message) : error;
  }
}
