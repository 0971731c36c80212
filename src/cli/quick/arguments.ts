import { resolve } from 'node:path';
import { expandHome } from '../../system/user-directories.ts';

/** The other names of the commands that have a quick path, which cannot load the command's class to ask. */
export const QUICK_COMMAND_ALIASES = { list: ['ls'], switch: ['sw', 'checkout', 'co'] };

export function isCommandOrAlias(command: keyof typeof QUICK_COMMAND_ALIASES, word = ''): boolean {
  return word === command || QUICK_COMMAND_ALIASES[command].includes(word);
}

/** Takes each `-C <dir>` out of a line, for a quick path that understands no other flag. */
export function splitDirectoryFlags(argv: readonly string[]): { directory: string; words: string[] } {
  const directories: string[] = [];
  const words: string[] = [];
  for (const rest = [...argv]; rest.length > 0;) {
    if (rest[0] === '-C' && rest.length > 1) directories.push(...rest.splice(0, 2).slice(1));
    else words.push(...rest.splice(0, 1));
  }
  return { directory: resolve(...directories.map(expandHome)), words };
}
