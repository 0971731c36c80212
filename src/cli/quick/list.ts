import { existsSync, realpathSync } from 'node:fs';
import { takeHeadStart } from '../../workflows/list/uncommitted-changes.ts';
import { isNameOf } from './aliases.ts';
import { loadBundle } from '../code-cache.ts';
import { splitDirectory } from './directory-flag.ts';
import { takeShellHandoff } from '../shell/handoff.ts';
import type { Start } from '../working-directory.ts';

/** Takes `list` and `list --json`. Git's statuses take longest, so everything else is loaded while they run. */
export async function answer(argv: readonly string[], start: Start): Promise<boolean> {
  const { directory, words } = splitDirectory(argv);
  const [command, ...others] = words.filter((word) => word !== '--json');
  // With the slash, only a directory exists.
  if (!isNameOf('list', command) || others.length > 0 || !existsSync(`${directory}/`)) return false;
  takeShellHandoff();
  const cwd = realpathSync.native(directory);
  const headStart = takeHeadStart(cwd);
  await loadBundle('list').printList(argv, start, { cwd, headStart });
  return true;
}
