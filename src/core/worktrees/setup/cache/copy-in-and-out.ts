// Copying an install into the dependency cache, and out of it into a worktree.
import { statfs } from 'node:fs/promises';
import { join } from 'node:path';
import { failed } from '../../../../system/errors.ts';
import { listDirectory } from '../../../../system/files.ts';
import { cloneTree, countTree, fingerprintTree, listFolderTree } from '../../../../system/folder-tree.ts';
import { removeFolder } from '../../../../system/folders.ts';
import { unlessUnreadable } from '../../../../system/lenient-reads.ts';
import { settleAll } from '../../../../system/settle-all.ts';
import {
  addEntry,
  dependencyCachePath,
  discardEntry,
  markUsed,
  pruneDependencyCache,
  type CachedInstall,
} from './entries.ts';
import type { InstalledFolders } from './portability.ts';

/** A cache is not worth the last of a disk. */
const LEAST_FREE_BYTES = 500_000_000;

type InstallFacts = Pick<CachedInstall, 'repository' | 'variables' | 'isUnconfirmed'>;

/** Stores the folders as `installed` lists them. Throws if they do not fit, or if someone writes to them meanwhile. */
export async function storeInstall(
  key: string,
  { root, installed, mostBytes }: { root: string; installed: InstalledFolders; mostBytes: number },
  facts: InstallFacts,
): Promise<void> {
  const sizes = [...installed.values()].flatMap((listing) => [...listing.values()]);
  const bytes = sizes.reduce((sum, { blocks, size }) => sum + Math.max(blocks * 512, size), 0);
  if (bytes > mostBytes) throw failed('copy_failed', 'They are larger than worktree.dependency_cache.');
  await pruneDependencyCache(mostBytes - bytes);
  await addEntry(key, async (files) => {
    const { bavail, bsize } = await statfs(files);
    if (bavail * bsize < bytes + LEAST_FREE_BYTES) throw failed('copy_failed', 'The disk is nearly full.');
    const folders = [];
    for (const [path, listing] of installed) {
      const copy = join(files, String(folders.length));
      await cloneTree(join(root, path), copy);
      const isUnchanged = fingerprintTree(listFolderTree(join(root, path))) === fingerprintTree(listing);
      if (!isUnchanged || countTree(copy) !== listing.size)
        throw failed('copy_failed', `${path} changed while it was copied.`);
      folders.push({ path, count: listing.size });
    }
    return { ...facts, obstacle: null, folders, bytes, fingerprint: fingerprintTree(listFolderTree(files)) };
  });
  // Another repository's install may have been stored meanwhile.
  await pruneDependencyCache(mostBytes);
}

export function storeObstacle(key: string, obstacle: string, facts: InstallFacts): Promise<void> {
  return addEntry(key, () => Promise.resolve({ ...facts, obstacle, folders: [], bytes: 0, fingerprint: '' }));
}

/** Replaces what is in `modules` with the cached install. If that throws, they are left empty. */
export async function restoreInstall(
  key: string,
  { folders, fingerprint }: CachedInstall,
  { root, modules }: { root: string; modules: readonly string[] },
): Promise<void> {
  const files = dependencyCachePath(key, 'files');
  const copy = async (): Promise<void> => {
    // The root's folder is the first of the list and is copied last, since it has the note that the install is complete.
    for (const [number, { path, count }] of [...folders.entries()].reverse()) {
      if (!modules.includes(path)) throw failed('copy_failed', `${path} is not a folder of this install.`);
      await cloneTree(join(files, String(number)), join(root, path));
      if (countTree(join(root, path)) !== count) throw failed('copy_failed', `${path} is incomplete.`);
    }
  };
  await emptyFolders(root, modules);
  const [copied] = await Promise.allSettled([copy()]);
  // Checked after the copy, so that a change in the middle of it shows too.
  const isSound = unlessUnreadable(() => fingerprintTree(listFolderTree(files))) === fingerprint;
  if (isSound && copied.status === 'fulfilled') return markUsed(key);
  await emptyFolders(root, modules);
  if (isSound && copied.status === 'rejected') throw copied.reason;
  await discardEntry(key);
  throw failed('copy_failed', 'The cached copy was damaged or deleted.');
}

/** The folders themselves stay, as with `npm ci`, since one may be a mount point. */
async function emptyFolders(root: string, folders: readonly string[]): Promise<void> {
  for (const folder of folders.map((each) => join(root, each)))
    await settleAll((await listDirectory(folder)).map((name) => removeFolder(join(folder, name))));
}
