import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { statWithin } from '../system/byte-paths.ts';
import { exists, writeText } from '../system/files.ts';
import { listTrackedFiles, pathsNotIgnored } from './list-files.ts';

/** Set in the config of a shield's repository, and of no other. */
export const SHIELD_KEY = 'wtx.shield';
/** In a bare repository `git status`, `clean` and `commit` fail, instead of passing for the worktree's. */
const SHIELD_CONFIG = '[core]\n\trepositoryformatversion = 0\n\tbare = true\n[wtx]\n\tshield = true\n';

/**
 * Keeps `git clean -fdx` and `git stash --all` out of an ignored folder. Both pass over a folder that is a repository,
 * so it is made an empty one. A folder with tracked files, or that is not ignored, is left as it is: `git add` would
 * fail on it.
 */
export async function shieldFromClean(worktreePath: string, folder: string): Promise<void> {
  const gitDir = join(worktreePath, folder, '.git');
  if (statWithin(worktreePath, folder)?.isDirectory() === false || (await exists(join(gitDir, 'HEAD'))))
    return;
  const obstacles = await Promise.all([
    listTrackedFiles(worktreePath, [folder]),
    pathsNotIgnored(worktreePath, [folder]),
  ]);
  if (obstacles.flat().length > 0) return;
  for (const name of ['objects', 'refs']) await mkdir(join(gitDir, name), { recursive: true, mode: 0o700 });
  await writeText(join(gitDir, 'config'), SHIELD_CONFIG);
  await writeText(join(gitDir, 'HEAD'), 'ref: refs/heads/empty\n');
}
