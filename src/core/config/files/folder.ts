import { join } from 'node:path';
import { git, tryGit } from '../../../git/run.ts';
import type { SettingsDocument } from './document.ts';
import { parseSettingsFile } from './parse.ts';
import { admit, readSettingsFile, type SettingsFile } from './read.ts';
import { searchFolder } from './search.ts';

/** A place that may hold settings files. */
export interface SettingsFolder {
  /** Null if it is not on disk. */
  directory: string | null;
  /** Those of the named files that are there, in the order given. */
  read(names: readonly string[]): Promise<SettingsFile[]>;
  /** The first of these files that sets anything. */
  firstOf(files: readonly SettingsFile[]): Promise<SettingsDocument | null>;
}

export function folderOnDisk(directory: string): SettingsFolder {
  return {
    directory,
    read: (names) => present(names.map((name) => readSettingsFile(join(directory, name)))),
    firstOf: (files) => searchFolder(directory, files),
  };
}

/** The top of a branch that is checked out nowhere. It is empty if the branch has no commit. */
export async function folderInBranch(gitDir: string, branch: string): Promise<SettingsFolder> {
  const { stdout } = await tryGit(gitDir, ['ls-tree', '--long', '-z', `refs/heads/${branch}`]);
  const entries = [...stdout.matchAll(/(?:^|\0)100\d+ blob (\w+) +(\d+)\t([^\0]+)/g)];
  const readBlob = async (name: string): Promise<SettingsFile | null> => {
    const [, id, size] = entries.find((entry) => entry[3] === name) ?? [];
    if (id === undefined) return null;
    return admit({ name, source: `${branch}:${name}` }, Number(size), async () =>
      Buffer.from(await git(gitDir, ['cat-file', 'blob', id], { encoding: 'latin1' }), 'latin1'),
    );
  };
  return {
    directory: null,
    read: (names) => present(names.map(readBlob)),
    firstOf: async (files) => {
      for (const file of files) {
        const document = await parseSettingsFile(file);
        if (document !== null) return document;
      }
      return null;
    },
  };
}

async function present(reads: readonly Promise<SettingsFile | null>[]): Promise<SettingsFile[]> {
  return (await Promise.all(reads)).filter((file) => file !== null);
}
