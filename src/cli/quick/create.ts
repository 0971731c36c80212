import { existsSync, realpathSync } from 'node:fs';
import { loadBundle } from '../code-cache.ts';
import { splitDirectoryFlags } from './arguments.ts';

/** Answers `create <subject>` with no flags, from a bundle that is half the size of the full one. */
export async function answerCreate(argv: readonly string[], wasCwdDeleted: boolean): Promise<boolean> {
  const { directory, words } = splitDirectoryFlags(argv);
  const [command, subject = '-'] = words;
  if (words.length !== 2 || command !== 'create' || subject.startsWith('-')) return false;
  // With the slash, only a directory exists.
  if (!existsSync(`${directory}/`)) return false;
  const cwd = realpathSync.native(directory);
  await loadBundle('create').createAndPrint(argv, wasCwdDeleted, { cwd, subject });
  return true;
}
