import { dirname, join } from 'node:path';
import type { Repository } from '../../../git/repository.ts';
import { digest } from '../../../system/digest.ts';
import { readText } from '../../../system/files.ts';
import { expandHome, userPath } from '../../../system/user-directories.ts';
import type { Project } from '../../project/project.ts';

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
