import { randomUUID } from 'node:crypto';
import {
  closeSync,
  fdatasync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  writeFileSync,
  type Stats,
} from 'node:fs';
import { rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { promisify } from 'node:util';
import { hasCode, onFile, withPath } from './errors.ts';

type Content = string | Uint8Array;

/** Turns "no such file" into null. Any other failure is still a failure. */
export async function unlessMissing<T>(operation: Promise<T>): Promise<T | null> {
  try {
    return await operation;
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return null;
    throw error;
  }
}

/** True for a dangling link too: something is there. */
export async function exists(path: string): Promise<boolean> {
  return ((await readSynchronously(() => lstatSync(path, { throwIfNoEntry: false }))) ?? null) !== null;
}

/** It follows links. */
export async function statIfExists(path: string): Promise<Stats | null> {
  return (await readSynchronously(() => statSync(path, { throwIfNoEntry: false }))) ?? null;
}

export function readText(path: string): Promise<string | null> {
  // Most files that are asked for are absent, and looking is far cheaper than an exception.
  return readSynchronously(() =>
    statSync(path, { throwIfNoEntry: false }) ? onFile(path, () => readFileSync(path, 'utf8')) : null,
  );
}

export async function listDirectory(path: string): Promise<string[]> {
  return (await readSynchronously(() => readdirSync(path))) ?? [];
}

/** A command makes hundreds of these small reads, and a trip through Node's thread pool takes longer than any. */
function readSynchronously<T>(read: () => T): Promise<T | null> {
  return unlessMissing(new Promise<T>((resolve) => resolve(read())));
}

/** A reader sees the old content or the new, wherever the writer is killed. Private to the user by default. */
export async function writeAtomically(path: string, content: Content, mode = 0o600): Promise<void> {
  // Only the calls that wait for the disk are worth a trip through the thread pool.
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const draft = join(dirname(path), `.${randomUUID()}.tmp`);
  try {
    const file = openSync(draft, 'wx', mode);
    try {
      writeFileSync(file, content);
      await promisify(fdatasync)(file);
    } finally {
      closeSync(file);
    }
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw withPath(error, path, draft);
  }
}

/** Writes in place, for a file that no reader can meet half written. Unlike Node's, its failure names the file. */
export function writeText(
  path: string | Buffer,
  content: Content,
  flag: 'w' | 'a' | 'wx' = 'w',
): Promise<void> {
  return writeFile(path, content, { flag }).catch((error: unknown) => {
    throw withPath(error, String(path));
  });
}

/** Resolves links in as much of the path as exists, to compare it with the paths that git prints. */
export async function canonicalPath(path: string): Promise<string> {
  const real = await readSynchronously(() => realpathSync.native(path)).catch((error: unknown) => {
    // No file can have such a name, so it is missing too.
    if (hasCode(error, 'ENAMETOOLONG')) return null;
    throw error;
  });
  return real ?? join(await canonicalPath(dirname(path)), basename(path));
}

/** True for `parent` itself too. */
export function isWithin(parent: string, path: string): boolean {
  const route = relative(parent, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}
