import { basename, join } from 'node:path';
import type * as z from 'zod';
import { listFilesInBranch, readBlob } from '../../git/blobs.ts';
import { currentBranch } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { badUsage } from '../../system/errors.ts';
import { listDirectory } from '../../system/files.ts';
import type { Project } from '../project/index.ts';
import {
  loadSettingsText,
  readSettingsFile,
  settingLocation,
  type SettingsDocument,
  type SettingsFile,
} from '../settings/index.ts';

export type RulesSource = Pick<Project, 'repo' | 'ui'>;

/**
 * The files in one of the project's folders that steer a review. They come from the main checkout or, in a bare
 * repository, the default branch: a branch under review must not choose its own reviewers.
 */
export async function readRulesFiles(
  { repo, ui }: RulesSource,
  folder: string,
  names: RegExp,
): Promise<SettingsFile[]> {
  const path = join(repo.mainPath, folder);
  const present = (await listDirectory(path)).filter((name) => names.test(name)).sort();
  const reads =
    repo.isBare && present.length === 0
      ? await readFromDefaultBranch(repo, folder, names)
      : await Promise.all(present.map((name) => readSettingsFile(join(path, name))));
  const found = reads.filter((file) => file !== null);
  for (const { source } of found.filter(({ isGuessed }) => isGuessed))
    ui.warn(`${source} is not UTF-8, so it was read as Windows-1252.`, 'Save it as UTF-8.');
  return found;
}

async function readFromDefaultBranch(
  repo: Repository,
  folder: string,
  names: RegExp,
): Promise<(SettingsFile | null)[]> {
  const branch = await currentBranch(repo.commonDir);
  if (branch === null) return [];
  const files = await listFilesInBranch(repo.commonDir, branch, folder);
  const wanted = files.filter(({ path }) => names.test(basename(path)));
  const reads = wanted.map(({ path, object, size }) => {
    const file = { name: basename(path), source: `${branch}:${path}` };
    return loadSettingsText(file, size, () => readBlob(repo.commonDir, object));
  });
  return Promise.all(reads);
}

/** Strict, since a misspelt key in a review's rules would silently widen or narrow them. */
export function validateRulesFile<T>(document: SettingsDocument, schema: z.ZodType<T>): T {
  const parsed = schema.safeParse(document.value);
  if (parsed.success) return parsed.data;
  const [first = '', ...details] = parsed.error.issues.map(({ path, message }) => {
    const keys = path.filter((key) => typeof key !== 'symbol');
    return [settingLocation(document, keys), keys.join('.'), message].filter(Boolean).join(': ');
  });
  throw badUsage('bad_settings', first, { details, hint: 'Fix it, then run the same command again.' });
}
