import { basename, extname, join } from 'node:path';
import { listFilesInBranch, readBlob } from '../../../git/blobs.ts';
import type { SettingsDocument } from './document.ts';
import { loadSettingsText, parseSettingsFile, readSettingsFile, type SettingsFile } from './read.ts';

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
    const source = `${branch}:${name}`;
    return file ? loadSettingsText({ name, source }, file.size, () => readBlob(gitDir, file.object)) : null;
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

// cosmiconfig does not publish this class's type.
declare module 'cosmiconfig/dist/Explorer.js' {
  class Explorer {
    constructor(options: import('cosmiconfig').Options);
    search(directory: string): Promise<{ config: unknown } | null>;
  }
}

/**
 * The first of a folder's `files` that sets anything.
 *
 * This builds cosmiconfig's explorer itself, because `cosmiconfig()` runs the current directory's `.config/config.js`
 * and obeys what it exports. It gets no JavaScript loader, and ours wrap what they parse, so it never sees `$import`.
 */
async function findFirstSettings(
  directory: string,
  files: readonly SettingsFile[],
): Promise<SettingsDocument | null> {
  if (files.length === 0) return null;
  const { Explorer } = await import('cosmiconfig/dist/Explorer.js');
  // The text that cosmiconfig offers is read as UTF-8, whatever the file's encoding.
  const load = async (path: string): Promise<SettingsDocument | null> => {
    const file = files.find(({ name }) => name === basename(path));
    return file === undefined ? null : parseSettingsFile(file);
  };
  const explorer = new Explorer({
    searchStrategy: 'none',
    searchPlaces: files.map(({ name }) => name),
    loaders: Object.fromEntries(files.map(({ name }) => [extname(name), load])),
    packageProp: [],
    ignoreEmptySearchPlaces: true,
    cache: false,
    mergeImportArrays: false,
    mergeSearchPlaces: false,
    transform: (result) => result,
  });
  return ((await explorer.search(directory))?.config ?? null) as SettingsDocument | null;
}
