// The dependency cache on disk. An entry appears and disappears by one rename, so a kill never leaves half of one.
import { statSync } from 'node:fs';
import { mkdir, rename, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { unlessCode } from '../../../../system/errors.ts';
import { listDirectory, unlessMissing } from '../../../../system/files.ts';
import { removeFolder } from '../../../../system/folders.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../../../system/json-documents.ts';
import { withScratchFolder } from '../../../../system/scratch-folder.ts';
import { userPath } from '../../../../system/user-directories.ts';

const schema = z.object({
  /** The git directory of the one repository that may use it. */
  repository: z.string(),
  /** Why this install cannot be shared. Such an entry has no files, and saves finding that out again. */
  obstacle: z.string().nullable(),
  /** The obstacle was seen once, and may have had another cause. The next install is watched again. */
  isUnconfirmed: z.boolean().optional(),
  /** The `node_modules` folders, relative to a checkout. The nth is kept in `files/<n>`. */
  folders: z.array(z.object({ path: z.string(), count: z.int() })),
  bytes: z.number(),
  /** Of `files`, as it was stored. */
  fingerprint: z.string(),
  /** The variables that are named after dependencies with install scripts. Only an install shows which those are. */
  variables: z.object({ prefixes: z.array(z.string()), digest: z.string() }),
});

export type CachedInstall = z.infer<typeof schema>;

export const CACHED_INSTALL_FORMAT: DocumentFormat<CachedInstall> = { version: 1, schema, disposable: true };

/** An entry as the cache's owner sees it. `install` is null where its description is missing or damaged. */
export interface DependencyCacheEntry {
  key: string;
  install: CachedInstall | null;
  usedAtMs: number;
}

const ENTRY_FILE = 'entry.json';
const KEY = /^[0-9a-f]{32}$/;
const LONGEST_UNUSED_MS = 30 * 86_400_000;

export function dependencyCachePath(...parts: string[]): string {
  return userPath('cache', 'dependencies', ...parts);
}

export function readCachedInstall(key: string): Promise<CachedInstall | null> {
  return unlessCode(
    readDocument(dependencyCachePath(key, ENTRY_FILE), CACHED_INSTALL_FORMAT),
    'newer_format',
  );
}

/** The most recently used come first. */
export async function listDependencyCache(): Promise<DependencyCacheEntry[]> {
  const entries = [];
  for (const key of (await listDirectory(dependencyCachePath())).filter((name) => KEY.test(name))) {
    const usedAtMs = statSync(dependencyCachePath(key), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    entries.push({ key, install: await readCachedInstall(key), usedAtMs });
  }
  return entries.sort((one, other) => other.usedAtMs - one.usedAtMs);
}

export async function markUsed(key: string): Promise<void> {
  const now = new Date();
  // A cache that is read-only, or was deleted a moment ago, has still served.
  await utimes(dependencyCachePath(key), now, now).catch(() => undefined);
}

/** `fill` writes the entry's files into the folder that it is given, and describes them. */
export function addEntry(key: string, fill: (files: string) => Promise<CachedInstall>): Promise<void> {
  return withDraftFolder(async (folder) => {
    const draft = join(folder, 'new');
    await mkdir(join(draft, 'files'), { recursive: true });
    await writeDocument(join(draft, ENTRY_FILE), CACHED_INSTALL_FORMAT, await fill(join(draft, 'files')));
    await discardEntry(key);
    await rename(draft, dependencyCachePath(key));
  });
}

/** A worktree that is copying from the entry finds its copy incomplete, and installs instead. */
export function discardEntry(key: string): Promise<void> {
  return withDraftFolder(async (folder) => {
    await unlessMissing(rename(dependencyCachePath(key), join(folder, 'old')));
    await removeFolder(join(folder, 'old'));
  });
}

/** Keeps the most recently used entries that fit into `mostBytes`, and none that has been unused for a month. */
export async function pruneDependencyCache(mostBytes: number): Promise<void> {
  let total = 0;
  for (const { key, install, usedAtMs } of await listDependencyCache()) {
    const isWanted = install !== null && Date.now() - usedAtMs < LONGEST_UNUSED_MS;
    if (isWanted && total + install.bytes <= mostBytes) total += install.bytes;
    else await discardEntry(key);
  }
}

/** Also removes what a killed wtx was storing. What a living one is storing stays. */
export function clearDependencyCache(): Promise<void> {
  return withDraftFolder(async () => {
    for (const { key } of await listDependencyCache()) await discardEntry(key);
  });
}

async function withDraftFolder(work: (folder: string) => Promise<void>): Promise<void> {
  await mkdir(dependencyCachePath(), { recursive: true, mode: 0o700 });
  await withScratchFolder(work, dependencyCachePath());
}
