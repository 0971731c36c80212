import { join } from 'node:path';
import { listFilesInBranch, readBlob } from '../../../git/blobs.ts';
import type { SettingsDocument } from './document.ts';
import { parseSettingsFile } from './parse.ts';
import { loadSettingsText, readSettingsFile, type SettingsFile } from './read.ts';
import { findFirstSettings } from './search.ts';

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
    firstOf: (files) => findFirstSettings(directory, files),
  };
}

/** The top of a branch that is checked out nowhere. It is empty if the branch has no commit. */
export async function folderInBranch(gitDir: string, branch: string): Promise<SettingsFolder> {
  const files = await listFilesInBranch(gitDir, branch);
  const readFile = async (name: string): Promise<SettingsFile | null> => {
    const file = files.find(({ path }) => path === name);
    if (file === undefined) return null;
    return loadSettingsText({ name, source: `${branch}:${name}` }, file.size, () =>
      readBlob(gitDir, file.object),
    );
  };
  return {
    directory: null,
    read: (names) => present(names.map(readFile)),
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
