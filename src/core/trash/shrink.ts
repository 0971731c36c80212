import { createHash, randomUUID } from 'node:crypto';
import { lstatSync, readdirSync, readFileSync, rmdirSync, unlinkSync, type Stats } from 'node:fs';
import { mkdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { listIndex } from '../../git/index-entries.ts';
import { listTree, objectTypes, type TreeEntry } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import { joinBytePath, foldersAbove, absoluteBytePath, type BytePath } from '../../system/byte-paths.ts';
import { hasCode } from '../../system/errors.ts';
import { unlessMissing, writeText } from '../../system/files.ts';
import { findDotGits } from '../worktrees/inner-repositories.ts';
import { removeWhatIsPermitted } from './discard.ts';
import { trashEntryPath, type TrashEntry } from './trash-entry.ts';
import {
  OMITTED_BATCH_BYTES,
  readOmittedFiles,
  withCrlf,
  writeOmittedFiles,
  type OmittedFiles,
  type OmittedFile,
} from './omitted-files.ts';

type Tree = ReadonlyMap<BytePath, TreeEntry>;

/** A smaller index is not worth rebuilding. */
const SMALL_INDEX_BYTES = 64 * 1024;

/** Drops what can be had again. What is left out is on disk before anything goes, so a kill loses nothing. */
export async function shrinkTrashEntry(repo: Repository, entry: TrashEntry): Promise<void> {
  const root = trashEntryPath(repo, entry, 'files');
  for (const folder of entry.worktree?.rebuildable ?? [])
    await dropFolder(root, folder, trashEntryPath(repo, entry, 'bin'));

  if (entry.worktree?.hasFiles && entry.head !== null) {
    let omitted = await readOmittedFiles(repo, entry);
    if (omitted === null) {
      omitted = await findOmittable(repo, entry, await listTree(repo.commonDir, entry.head));
      await writeOmittedFiles(repo, entry, omitted);
    }
    dropFiles(root, omitted);
    if (omitted.index) await rm(indexOf(repo, entry), { force: true });
  }
  await removeWhatIsPermitted(trashEntryPath(repo, entry, 'bin'));
  await writeText(trashEntryPath(repo, entry, 'shrunk'), '');
}

/** It leaves by one rename, so that `undo` never brings back half of it. One with a repository in it stays. */
async function dropFolder(root: string, folder: BytePath, bin: string): Promise<void> {
  const isReal = [...foldersAbove(folder), folder].every((path) => statOf(root, path)?.isDirectory());
  if (!isReal || findDotGits(root, folder).length > 0) return;
  await mkdir(bin).catch(ignoreCodes('EEXIST'));
  // Each gets a place of its own, since another user's files may remain of the one before. Their folder cannot be moved.
  await rename(absoluteBytePath(root, folder), join(bin, randomUUID())).catch(ignoreCodes('EACCES', 'EPERM'));
}

function ignoreCodes(...codes: Uppercase<string>[]): (error: unknown) => void {
  return (error) => {
    if (!hasCode(error, ...codes)) throw error;
  };
}

async function findOmittable(repo: Repository, entry: TrashEntry, tree: Tree): Promise<OmittedFiles> {
  const root = trashEntryPath(repo, entry, 'files');
  const tracked = new Set([...tree.keys()].flatMap(foldersAbove));
  const identical = [...identicalFiles(root, '', tree, tracked)];
  const stored = await objectTypes(repo.commonDir, new Set(identical.map(({ oid }) => oid)));
  const files = identical.filter(({ oid }) => stored.has(oid)).map(({ file }) => file);
  const folders = [...new Set(files.flatMap(({ path }) => foldersAbove(path)))];
  return {
    index: await isIndexOmittable(repo, entry, tree),
    folders: folders.map((path) => ({ path, mode: lstatSync(absoluteBytePath(root, path)).mode & 0o7777 })),
    files,
  };
}

/** Compares raw bytes: git calls a file clean that a filter changes, and no filter is sure to give it back. */
function* identicalFiles(
  root: string,
  folder: BytePath,
  tree: Tree,
  tracked: ReadonlySet<BytePath>,
): Generator<{ oid: string; file: OmittedFile }> {
  for (const name of readdirSync(absoluteBytePath(root, folder), 'latin1')) {
    const path = joinBytePath(folder, name);
    const stats = statOf(root, path);
    if (stats === undefined || stats.uid !== process.getuid?.()) continue;
    const { mode, size, nlink, mtimeMs } = stats;
    if (stats.isDirectory() && tracked.has(path) && (mode & 0o700) === 0o700) {
      yield* identicalFiles(root, path, tree, tracked);
    }
    const oid = tree.get(path)?.oid;
    if (oid === undefined || !stats.isFile() || nlink > 1 || size > OMITTED_BATCH_BYTES || !(mode & 0o400))
      continue;
    const content = readFileSync(absoluteBytePath(root, path));
    const file = { path, mode: mode & 0o7777, size, mtimeMs: Math.round(mtimeMs) };
    if (isBlob(content, oid)) yield { oid, file };
    else if (isBlobWithCrlf(content, oid)) yield { oid, file: { ...file, crlf: true } };
  }
}

function isBlob(content: Buffer, oid: string): boolean {
  const hash = createHash(oid.length === 40 ? 'sha1' : 'sha256').update(`blob ${content.length}\0`);
  return hash.update(content).digest('hex') === oid;
}

function isBlobWithCrlf(content: Buffer, oid: string): boolean {
  const withLf = Buffer.from(content.toString('latin1').replaceAll('\r\n', '\n'), 'latin1');
  return isBlob(withLf, oid) && withCrlf(withLf).equals(content);
}

async function isIndexOmittable(repo: Repository, entry: TrashEntry, tree: Tree): Promise<boolean> {
  const size = (await unlessMissing(stat(indexOf(repo, entry))))?.size ?? 0;
  if (entry.worktree?.changes !== 0 || size < SMALL_INDEX_BYTES) return false;
  // A split index cannot be read away from its other half, and stays.
  const index = await listIndex(repo.commonDir, { GIT_INDEX_FILE: indexOf(repo, entry) }).catch(() => []);
  return (
    index.length === tree.size &&
    index.every(
      ({ tag, path, oid, mode }) =>
        tag === 'H' && tree.get(path)?.oid === oid && tree.get(path)?.mode === mode,
    )
  );
}

function dropFiles(root: string, { files, folders }: OmittedFiles): void {
  for (const { path, size, mtimeMs } of files) {
    // An editor that still had the file open may have saved since it was compared.
    const stats = statOf(root, path);
    if (stats?.size === size && Math.round(stats.mtimeMs) === mtimeMs)
      unlinkSync(absoluteBytePath(root, path));
  }
  for (const { path } of folders.toReversed()) {
    try {
      rmdirSync(absoluteBytePath(root, path));
    } catch (error) {
      if (!hasCode(error, 'ENOTEMPTY', 'EEXIST', 'ENOENT')) throw error;
    }
  }
}

function indexOf(repo: Repository, entry: TrashEntry): string {
  return join(trashEntryPath(repo, entry, 'admin'), 'index');
}

function statOf(root: string, path: BytePath): Stats | undefined {
  return lstatSync(absoluteBytePath(root, path), { throwIfNoEntry: false });
}
