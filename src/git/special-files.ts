// Claude Code's sandbox hides files by mounting the null device over them, and over absent dotfiles too. A folder's
// listing calls such a mount a regular file, so git reports it as a change and then fails to add it.
import { lstatSync } from 'node:fs';
import { unlessUnreadable } from '../system/lenient-reads.ts';

/** Whether it is a device, a socket or a pipe. Git can store none of them, so none is anyone's work. */
export function isSpecialFile(path: string | Buffer): boolean {
  // What cannot be examined still counts as a change.
  const stats = unlessUnreadable(() => lstatSync(path, { throwIfNoEntry: false })) ?? null;
  return stats !== null && !stats.isFile() && !stats.isDirectory() && !stats.isSymbolicLink();
}
