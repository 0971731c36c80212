import { basename, extname } from 'node:path';
import type { SettingsDocument } from './document.ts';
import { parseSettingsFile } from './parse.ts';
import type { SettingsFile } from './read.ts';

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
export async function findFirstSettings(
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
