import { listModifiedFiles, listUntrackedPaths } from '../../../git/list-files.ts';
import { withoutHooks } from '../../../git/disable-hooks.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { run } from '../../../system/process.ts';
import type { SpareSeal, Spare } from './store.ts';

/** Points git at a spare's files and private index, whatever its `.git` has come to say. */
export function spareGitEnvironment(spare: Spare, gitDir: string): Variables {
  return { ...withoutHooks(), GIT_DIR: gitDir, GIT_WORK_TREE: spare.files, GIT_INDEX_FILE: spare.index };
}

/** Ignored files count too. A wholly untracked folder is one entry. */
export function listUntrackedInSpare(spare: Spare, env: Variables): Promise<string[]> {
  return listUntrackedPaths(spare.files, 'all', { env });
}

export function listModifiedInSpare(spare: Spare, env: Variables): Promise<string[]> {
  return listModifiedFiles(spare.files, env);
}

/** Whether nothing was changed, added or deleted since the spare was sealed. */
export async function isSpareUntouched(spare: Spare, seal: SpareSeal, env: Variables): Promise<boolean> {
  const installed = seal.installed?.paths ?? [];
  const [modified, untracked, isInstallChanged] = await Promise.all([
    listModifiedInSpare(spare, env),
    listUntrackedInSpare(spare, env),
    installed.length > 0 && findsAnyInSpare(spare, installed, ['-newer', spare.seal]),
  ]);
  return modified.length === 0 && untracked.join('\0') === installed.join('\0') && !isInstallChanged;
}

/** Whether anything at or below `paths` passes a test of `find`. A search that fails counts as a find. */
export async function findsAnyInSpare(
  spare: Spare,
  paths: readonly string[],
  test: readonly string[],
): Promise<boolean> {
  const { exitCode, stdout } = await run('find', [...paths.map((path) => `./${path}`), ...test], {
    cwd: spare.files,
  });
  return exitCode !== 0 || stdout !== '';
}
