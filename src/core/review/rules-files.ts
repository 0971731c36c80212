import { basename, join } from 'node:path';
import { listFilesInBranch, readBlob } from '../../git/blobs.ts';
import { currentBranch } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { listDirectory } from '../../system/files.ts';
import { loadSettingsText, readSettingsFile, type SettingsFile } from '../settings/files/read.ts';
import type { Project } from '../project/project.ts';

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
  const files =
    repo.isBare && present.length === 0
      ? await readFromDefaultBranch(repo, folder, names)
      : await Promise.all(present.map((name) => readSettingsFile(join(path, name))));
  const found = files.filter((file) => file !== null);
  for (const { source } of found.filter(({ isGuessed }) => isGuessed)) {
    ui.warn(`${source} is not UTF-8, so it was read as Windows-1252.`, 'Save it as UTF-8.');
  }
  return found;
}

async function readFromDefaultBranch(
  repo: Repository,
  folder: string,
  names: RegExp,
): Promise<(SettingsFile | null)[]> {
  const branch = await currentBranch(repo.commonDir);
  if (branch === null) return [];
  const reads = (await listFilesInBranch(repo.commonDir, branch, folder)).map(
    async ({ path, object, size }) => {
      if (!names.test(basename(path))) return null;
      return loadSettingsText({ name: basename(path), source: `${branch}:${path}` }, size, () =>
        readBlob(repo.commonDir, object),
      );
    },
  );
  return Promise.all(reads);
}
