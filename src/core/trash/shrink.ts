// A trash entry is shrunk by deleting its rebuildable folders and the files that its commit holds byte for byte.
// `undo` writes those files again from the commit.
import { createHash, randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { mkdir, readFile, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import * as z from 'zod';
import { listIndex } from '../../git/index-entries.ts';
import { listTree, objectTypes, readBlobs, type TreeEntry } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import { writeIndexFile } from '../../git/staging.ts';
import { absoluteBytePath, foldersAbove, joinBytePath, type BytePath } from '../../system/byte-paths.ts';
import { onFile, unlessCode } from '../../system/errors.ts';
import { exists, unlessMissing, writeText } from '../../system/files.ts';
import { removeFolder } from '../../system/folders.ts';
import { findDotGits } from '../worktrees/index.ts';
import { explainDamagedTrashEntry, trashPath, type TrashEntry } from './trash-entry.ts';

const fileSchema = z.object({
  path: z.string(),
  mode: z.int(),
  size: z.int(),
  mtimeMs: z.int(),
  /** The file equals its blob with CRLF for every LF. */
  crlf: z.literal(true).optional(),
});
const schema = z.object({
  /** The index held exactly the commit's tree. */
  index: z.boolean(),
  /** The folders that lead to the files, outermost first. */
  folders: z.array(z.object({ path: z.string(), mode: z.int() })),
  files: z.array(fileSchema),
});

/** What a shrunk entry leaves out, because its commit gives the very same bytes. It shares the entry's format version. */
type OmittedFiles = z.infer<typeof schema>;
type OmittedFile = z.infer<typeof fileSchema>;

/** The most that is held in memory at once, and so the largest file that can be left out. */
const BATCH_BYTES = 128 * 1024 * 1024;

type Tree = ReadonlyMap<BytePath, TreeEntry>;

/** A smaller index is not worth rebuilding. */
const SMALL_INDEX_BYTES = 64 * 1024;

/** The list of omitted files is on disk before any of them is deleted, so a kill loses nothing. */
export async function shrinkTrashEntry(repo: Repository, entry: TrashEntry): Promise<void> {
  const root = trashPath(repo, entry.id, 'files');
  for (const folder of entry.worktree?.rebuildable ?? [])
    await dropFolder(root, folder, trashPath(repo, entry.id, 'bin'));

  if (entry.worktree?.hasFiles && entry.head !== null) {
    const omitted = (await readOmittedFiles(repo, entry)) ?? (await recordOmittable(repo, entry, entry.head));
    await dropFiles(root, omitted);
    if (omitted.index) await rm(indexOf(repo, entry), { force: true });
  }
  await unlessCode(removeFolder(trashPath(repo, entry.id, 'bin')), 'undeletable');
  await writeText(trashPath(repo, entry.id, 'shrunk'), '');
}

/** A folder leaves by one rename, so that `undo` never brings back half of it. One with a repository in it stays. */
async function dropFolder(root: string, folder: BytePath, bin: string): Promise<void> {
  const isReal = [...foldersAbove(folder), folder].every((path) => statOf(root, path)?.isDirectory());
  if (!isReal || findDotGits(root, folder).length > 0) return;
  await unlessCode(mkdir(bin), 'EEXIST');
  // The name is random, since undeletable files may remain under the last one. Another user's folder stays where it is.
  await unlessCode(rename(absoluteBytePath(root, folder), join(bin, randomUUID())), 'EACCES', 'EPERM');
}

/** Finds what the entry can do without, and stores the list. */
async function recordOmittable(repo: Repository, entry: TrashEntry, head: string): Promise<OmittedFiles> {
  const tree = await listTree(repo.commonDir, head);
  const root = trashPath(repo, entry.id, 'files');
  const tracked = new Set([...tree.keys()].flatMap(foldersAbove));
  const identical = [...identicalFiles(root, '', tree, tracked)];
  const stored = await objectTypes(repo.commonDir, new Set(identical.map(({ oid }) => oid)));
  const files = identical.filter(({ oid }) => stored.has(oid)).map(({ file }) => file);
  const modeOf = (path: BytePath): number => fs.lstatSync(absoluteBytePath(root, path)).mode & 0o7777;
  const above = new Set(files.flatMap(({ path }) => foldersAbove(path)));
  const folders = [...above].map((path) => ({ path, mode: modeOf(path) }));
  const omitted = { index: await isIndexOmittable(repo, entry, tree), folders, files };

  // `writeAtomically` would make the folder, and so revive a repository that has just been deleted.
  const draft = trashPath(repo, entry.id, 'draft');
  await writeFile(draft, gzipSync(JSON.stringify(omitted)), { mode: 0o600, flush: true });
  await rename(draft, trashPath(repo, entry.id, 'omitted.json.gz'));
  return omitted;
}

/** Compares raw bytes: git calls a file clean that a filter changes, and no filter is sure to give it back. */
function* identicalFiles(
  root: string,
  folder: BytePath,
  tree: Tree,
  tracked: ReadonlySet<BytePath>,
): Generator<{ oid: string; file: OmittedFile }> {
  for (const name of fs.readdirSync(absoluteBytePath(root, folder), 'latin1')) {
    const path = joinBytePath(folder, name);
    const stats = statOf(root, path);
    if (stats === undefined || stats.uid !== process.getuid?.()) continue;
    const { mode, size, nlink, mtimeMs } = stats;
    if (stats.isDirectory() && tracked.has(path) && (mode & 0o700) === 0o700) {
      yield* identicalFiles(root, path, tree, tracked);
    }
    const oid = tree.get(path)?.oid;
    if (oid === undefined || !stats.isFile() || nlink > 1 || size > BATCH_BYTES || !(mode & 0o400)) continue;
    const content = fs.readFileSync(absoluteBytePath(root, path));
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
  const matchesTree = ({ tag, path, oid, mode }: (typeof index)[number]): boolean =>
    tag === 'H' && tree.get(path)?.oid === oid && tree.get(path)?.mode === mode;
  return index.length === tree.size && index.every(matchesTree);
}

async function dropFiles(root: string, { files, folders }: OmittedFiles): Promise<void> {
  for (const { path, size, mtimeMs } of files) {
    // An editor that still had the file open may have saved since it was compared.
    const stats = statOf(root, path);
    if (stats?.size === size && Math.round(stats.mtimeMs) === mtimeMs)
      fs.unlinkSync(absoluteBytePath(root, path));
  }
  for (const { path } of folders.toReversed())
    await unlessCode(rmdir(absoluteBytePath(root, path)), 'ENOTEMPTY', 'EEXIST', 'ENOENT');
}

function indexOf(repo: Repository, entry: TrashEntry): string {
  return join(trashPath(repo, entry.id, 'admin'), 'index');
}

function statOf(root: string, path: BytePath): fs.Stats | undefined {
  return fs.lstatSync(absoluteBytePath(root, path), { throwIfNoEntry: false });
}

export async function readOmittedFiles(repo: Repository, entry: TrashEntry): Promise<OmittedFiles | null> {
  const path = trashPath(repo, entry.id, 'omitted.json.gz');
  return unlessMissing(readFile(path))
    .then((packed) => packed && schema.parse(JSON.parse(gunzipSync(packed).toString())))
    .catch(explainDamagedTrashEntry(path));
}

/** Makes a shrunk entry whole again, inside the trash. */
export async function restoreOmittedFiles(repo: Repository, entry: TrashEntry): Promise<void> {
  const omitted = await readOmittedFiles(repo, entry);
  const root = trashPath(repo, entry.id, 'files');
  if (omitted === null || entry.head === null || !(await exists(root))) return;
  for (const { path, mode } of omitted.folders) {
    if (!statOf(root, path)) fs.mkdirSync(absoluteBytePath(root, path));
    fs.chmodSync(absoluteBytePath(root, path), mode);
  }

  const tree = await listTree(repo.commonDir, entry.head);
  const draft = trashPath(repo, entry.id, 'draft');
  await rm(draft, { force: true });
  for (const batch of inBatches(omitted.files.filter(({ path }) => !statOf(root, path)))) {
    const blobs = await readBlobs(repo.commonDir, batch, ({ path }) => tree.get(path)?.oid ?? 'none');
    for (const [file, content] of blobs) writeOmittedFile(root, draft, file, content);
  }

  const index = indexOf(repo, entry);
  if (omitted.index && (await exists(dirname(index))) && !(await exists(index)))
    await writeIndexFile(repo.commonDir, index, entry.head);
}

function withCrlf(content: Buffer): Buffer {
  return Buffer.from(content.toString('latin1').replaceAll('\n', '\r\n'), 'latin1');
}

/** By way of a draft, so that a file that exists is complete. */
function writeOmittedFile(root: string, draft: string, file: OmittedFile, content: Buffer): void {
  onFile(draft, () => fs.writeFileSync(draft, file.crlf ? withCrlf(content) : content));
  fs.chmodSync(draft, file.mode);
  fs.utimesSync(draft, new Date(), new Date(file.mtimeMs));
  fs.renameSync(draft, absoluteBytePath(root, file.path));
}

function* inBatches(files: readonly OmittedFile[]): Generator<OmittedFile[]> {
  let batch: OmittedFile[] = [];
  let bytes = 0;
  for (const file of files) {
    if (bytes + file.size > BATCH_BYTES) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(file);
    bytes += file.size;
  }
  yield batch;
}
