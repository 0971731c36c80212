// Whether a spare can stand in for a checkout: it was made under the present conditions, and nothing has touched it.
import { dirname, join } from 'node:path';
import { withoutHooks } from '../../../git/disable-hooks.ts';
import { listModifiedFiles, listUntrackedPaths } from '../../../git/list-files.ts';
import type { Repository } from '../../../git/repository.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { digest } from '../../../system/digest.ts';
import { readText } from '../../../system/files.ts';
import { run } from '../../../system/process.ts';
import { expandHome, userPath } from '../../../system/user-directories.ts';
import type { Project } from '../../project/index.ts';
import type { Spare, SpareSeal } from './store.ts';

/** Git settings that change what a checkout writes. */
const SHAPES_FILES =
  /^(core\.(autocrlf|eol|symlinks|filemode|ignorecase|attributesfile)|(filter|lfs|index|feature)\..+)$/;

/** Under these, an index does not describe every file by itself. */
const RULES_OUT_SPARES = ['core.sparsecheckout', 'core.splitindex', 'core.ignorestat'];

export function allowsSpares({ config }: Repository): boolean {
  return RULES_OUT_SPARES.every((key) => /^(false|no|off|0|)$/i.test(config.get(key) ?? ''));
}

/** A spare is used only while this is what it was made under. */
export async function currentSpareConditions({ repo, settings }: Project): Promise<string> {
  const { config, commonDir } = repo;
  const { install, copy, link } = settings.worktree;
  const usersAttributes =
    config.get('core.attributesfile') ?? join(dirname(userPath('config')), 'git/attributes');
  const attributes = await Promise.all(
    [join(commonDir, 'info/attributes'), expandHome(usersAttributes)].map(readText),
  );
  const forGit = [[...config].filter(([key]) => SHAPES_FILES.test(key)), attributes];
  const forInstallers = [install, copy, link, process.version, process.arch, process.env.NODE_ENV];
  return digest(JSON.stringify([forGit, forInstallers]));
}

/** Points git at a spare's files and private index, whatever its `.git` has come to say. */
export function spareGitEnvironment(spare: Spare, gitDir = spare.adminDir): Variables {
  return { ...withoutHooks(), GIT_DIR: gitDir, GIT_WORK_TREE: spare.files, GIT_INDEX_FILE: spare.index };
}

/** Whether nothing was changed, added or deleted since the spare was sealed. */
export async function isSpareUntouched(spare: Spare, seal: SpareSeal, env: Variables): Promise<boolean> {
  const installed = seal.installed?.paths ?? [];
  const [modified, untracked, isInstallChanged] = await Promise.all([
    listModifiedFiles(spare.files, env),
    listUntrackedPaths(spare.files, 'all', { env }),
    installed.length > 0 && findsInSpare(spare, installed, ['-newer', spare.seal]),
  ]);
  return modified.length === 0 && untracked.join('\0') === installed.join('\0') && !isInstallChanged;
}

/** Whether anything at or below `paths` passes a test of `find`. A search that fails counts as a find. */
export async function findsInSpare(spare: Spare, paths: string[], test: string[]): Promise<boolean> {
  const args = [...paths.map((path) => `./${path}`), ...test];
  const { exitCode, stdout } = await run('find', args, { cwd: spare.files });
  return exitCode !== 0 || stdout !== '';
}
