// Synchronous looks into folders that other programs own, such as those on PATH. A path that cannot be read gives an
// empty answer, because the programs that search these folders pass over such a path too.
import { existsSync, readdirSync, readFileSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { hasCode } from './errors.ts';

const LARGEST_TEXT_BYTES = 1024 * 1024;

export function listFolderOrEmpty(folder: string): string[] {
  return unlessUnreadable(() => (existsSync(folder) ? readdirSync(folder) : null)) ?? [];
}

/** Empty for anything but a small regular file, so a pipe is never opened. */
export function readSmallTextOrEmpty(path: string): string {
  const stats = unlessUnreadable(() => statSync(path, { throwIfNoEntry: false }));
  if (!stats?.isFile() || stats.size > LARGEST_TEXT_BYTES) return '';
  return unlessUnreadable(() => readFileSync(path, 'utf8')) ?? '';
}

/** Resolves links in as much of the path as exists. */
export function realPathOf(path: string): string {
  if (existsSync(path)) return unlessUnreadable(() => realpathSync.native(path)) ?? path;
  return dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path));
}

/** The absolute path that a link names, one step only. Null for anything but a link. */
export function linkTargetOf(path: string): string | null {
  const target = unlessUnreadable(() => readlinkSync(path));
  return target === null ? null : resolve(realPathOf(dirname(path)), target);
}

/** Null if the read fails for any reason. */
export function unlessUnreadable<T>(read: () => T): T | null {
  try {
    return read();
  } catch {
    return null;
  }
}

/** Null for a missing path only. Any other failure is still a failure. */
export function unlessAbsent<T>(operation: () => T): T | null {
  try {
    return operation();
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return null;
    throw error;
  }
}
