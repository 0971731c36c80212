import type { Catalog } from '../catalog.ts';
import { hasFlag, type Invocation } from '../invocation.ts';
import { printDirectly } from '../output.ts';
import { commandHelp, overviewHelp } from './pages.ts';

/** Prints the help or the version that a line asks for. False if it asks for neither. */
export function printHelp(catalog: Catalog, line: Invocation): boolean {
  const print = (field: string, text: string): true => {
    printDirectly(`${hasFlag(line, 'json') ? JSON.stringify({ [field]: text }, null, 2) : text}\n`);
    return true;
  };
  const { command, positionals, unknownFlags, awaitedFlag, wantsHelp } = line;
  if (command?.runnable) return wantsHelp && print('help', commandHelp(catalog, command));
  if (positionals.length > 0) return false;
  if (command === undefined && unknownFlags.includes('--version')) return print('version', catalog.version);
  if (!wantsHelp && (unknownFlags.length > 0 || awaitedFlag)) return false;
  return print('help', command ? commandHelp(catalog, command) : overviewHelp(catalog));
}
