import { resolve } from 'node:path';
import { expandHome } from '../../system/user-directories.ts';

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
