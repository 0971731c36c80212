// Where V8's code caches are kept, and how they stay within a bound.
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packageRoot } from '../system/installation.ts';
import { userPath } from '../system/user-directories.ts';

/** Set by the build. V8 checks only the length of the source against a cache, so the name has to do the rest. */
declare const BUILD_ID: string;

/** A cache takes about 2 MB, and a larger one loads more slowly. So these have their own, and the others share one. */
const COMMANDS_WITH_OWN_CACHE = ['commit', 'finish'];
/** Enough for every cache of one version of Node. With it, the install stays under the 35 MB that .ci/try-install checks. */
const MOST_BYTES = 12 * 1024 * 1024;

export interface CodeCache {
  file: string;
  /** For the shared cache: an empty file which says that this command's code has been added to it. */
  marker: string | null;
}

/** Beside the bundle where that can be written, else with the user. */
export function codeCachesFor(bundle: string, command: string): CodeCache[] {
  const isShared = !COMMANDS_WITH_OWN_CACHE.includes(command);
  const name = `${process.version}-${process.arch}-${bundle}-${isShared ? 'shared' : command}`;
  const word = /^[a-z]+$/.test(command) ? command : 'other';
  return [join(packageRoot, 'dist/code-cache'), userPath('cache', 'code')].map((folder) => {
    const file = join(folder, BUILD_ID, name);
    return { file, marker: isShared ? `${file}.${word}` : null };
  });
}

export function hasCodeOfCommand({ marker }: CodeCache): boolean {
  return marker === null || existsSync(marker);
}

/** False where the cache cannot be written. */
export function tryToSaveCodeCache({ file, marker }: CodeCache, makeData: () => Buffer): boolean {
  const draft = `${file}.${process.pid}`;
  try {
    mkdirSync(dirname(file), { recursive: true });
    try {
      writeFileSync(draft, makeData());
      renameSync(draft, file);
    } finally {
      // On a full disk every run would leave another part of a draft.
      rmSync(draft, { force: true });
    }
    if (marker !== null) writeFileSync(marker, '');
    removeOldCaches(dirname(file));
    return true;
  } catch {
    return false;
  }
}

/** Removes the caches of other builds, and then this build's oldest until the rest are within the bound. */
function removeOldCaches(folder: string): void {
  for (const build of readdirSync(dirname(folder))) {
    if (build !== BUILD_ID) rmSync(join(dirname(folder), build), { recursive: true, force: true });
  }
  const names = readdirSync(folder);
  const newestFirst = names
    .flatMap((name) => {
      const stats = statSync(join(folder, name), { throwIfNoEntry: false });
      return stats?.size ? [{ name, size: stats.size, writtenAt: stats.mtimeMs }] : [];
    })
    .sort((a, b) => b.writtenAt - a.writtenAt);
  let bytes = 0;
  for (const { name, size } of newestFirst) {
    bytes += size;
    if (bytes <= MOST_BYTES) continue;
    const withMarkers = names.filter((each) => each === name || each.startsWith(`${name}.`));
    for (const each of withMarkers) rmSync(join(folder, each), { force: true });
  }
}
