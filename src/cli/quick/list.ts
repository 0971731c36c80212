import { existsSync, realpathSync } from 'node:fs';
import { startStatusesEarly } from '../../workflows/list/list.ts';
import { loadBundle } from '../code-cache.ts';
import { hideShellHandoff } from '../shell/handoff.ts';
import { isCommandOrAlias, splitDirectoryFlags } from './arguments.ts';

/** Answers `list` and `list --json`. Git's statuses take longest, so everything else is loaded while they run. */
export async function answerList(argv: readonly string[], wasCwdDeleted: boolean): Promise<boolean> {
  const { directory, words } = splitDirectoryFlags(argv);
  const [command, ...others] = words.filter((word) => word !== '--json');
  // With the slash, only a directory exists.
  if (!isCommandOrAlias('list', command) || others.length > 0 || !existsSync(`${directory}/`)) return false;
  hideShellHandoff();
  const cwd = realpathSync.native(directory);
  const headStart = startStatusesEarly(cwd);
  await loadBundle('list').printList(argv, wasCwdDeleted, { cwd, headStart });
  return true;
}
