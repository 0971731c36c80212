import { chmodSync, lstatSync, mkdirSync, renameSync, utimesSync, writeFileSync } from 'node:fs';
import { open, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import * as z from 'zod';
import { listTree, readBlobs } from '../../git/objects.ts';
import type { Repository } from '../../git/repository.ts';
import { writeIndexFile } from '../../git/staging.ts';
import { absoluteBytePath } from '../../system/byte-paths.ts';
import { onFile } from '../../system/errors.ts';
import { exists, unlessMissing } from '../../system/files.ts';
import { explainDamagedTrashEntry, trashEntryPath, type TrashEntry } from './trash-entry.ts';

const file = z.object({
  path: z.string(),
  mode: z.int(),
  size: z.int(),
  mtimeMs: z.int(),
  /** It is its blob with CRLF for every LF. */
  crlf: z.literal(true).optional(),
});
const schema = z.object({
  /** The index held exactly the commit's tree. */
  index: z.boolean(),
  /** Those that lead to the files, outermost first. */
  folders: z.array(z.object({ path: z.string(), mode: z.int() })),
  files: z.array(file),
});

/** What a shrunk entry leaves out, because its commit gives the very same bytes. The entry's format covers it. */
export type OmittedFiles = z.infer<typeof schema>;
export type OmittedFile = z.infer<typeof file>;

/** The most that is held in memory at once, and so the largest file that can be left out. */
export const OMITTED_BATCH_BYTES = 128 * 1024 * 1024;

export async function readOmittedFiles(repo: Repository, entry: TrashEntry): Promise<OmittedFiles | null> {
  const path = trashEntryPath(repo, entry, 'omitted.json.gz');
  return unlessMissing(readFile(path))
    .then((packed) => packed && schema.parse(JSON.parse(gunzipSync(packed).toString())))
    .catch(explainDamagedTrashEntry(path));
}

/** Unlike `writeAtomically` it makes no folder, which would revive a repository that has just been deleted. */
export async function writeOmittedFiles(
  repo: Repository,
  entry: TrashEntry,
  omitted: OmittedFiles,
): Promise<void> {
  const draft = await open(trashEntryPath(repo, entry, 'draft'), 'w', 0o600);
  try {
    await draft.writeFile(gzipSync(JSON.stringify(omitted)));
    await draft.datasync();
  } finally {
    await draft.close();
  }
  await rename(trashEntryPath(repo, entry, 'draft'), trashEntryPath(repo, entry, 'omitted.json.gz'));
}

/** Makes a shrunk entry whole again, inside the trash. */
export async function restoreOmittedFiles(repo: Repository, entry: TrashEntry): Promise<void> {
  const omitted = await readOmittedFiles(repo, entry);
  const root = trashEntryPath(repo, entry, 'files');
  if (omitted === null || entry.head === null || !(await exists(root))) return;
  const isAbsent = ({ path }: { path: string }): boolean =>
    !lstatSync(absoluteBytePath(root, path), { throwIfNoEntry: false });
  for (const { path, mode } of omitted.folders) {
    if (isAbsent({ path })) mkdirSync(absoluteBytePath(root, path));
    chmodSync(absoluteBytePath(root, path), mode);
  }

  const tree = await listTree(repo.commonDir, entry.head);
  const draft = trashEntryPath(repo, entry, 'draft');
  await rm(draft, { force: true });
  for (const batch of inBatches(omitted.files.filter(isAbsent))) {
    const blobs = await readBlobs(repo.commonDir, batch, ({ path }) => tree.get(path)?.oid ?? 'none');
    for (const [file, content] of blobs) writeOmittedFile(root, draft, file, content);
  }

  const index = join(trashEntryPath(repo, entry, 'admin'), 'index');
  if (omitted.index && (await exists(trashEntryPath(repo, entry, 'admin'))) && !(await exists(index))) {
    await writeIndexFile(repo.commonDir, index, entry.head);
  }
}

export function withCrlf(content: Buffer): Buffer {
  return Buffer.from(content.toString('latin1').replaceAll('\n', '\r\n'), 'latin1');
}

/** By way of a draft, so that a file that exists is complete. */
function writeOmittedFile(root: string, draft: string, file: OmittedFile, content: Buffer): void {
  onFile(draft, () => writeFileSync(draft, file.crlf ? withCrlf(content) : content));
  chmodSync(draft, file.mode);
  utimesSync(draft, new Date(), new Date(file.mtimeMs));
  renameSync(draft, absoluteBytePath(root, file.path));
}

function* inBatches(files: readonly OmittedFile[]): Generator<OmittedFile[]> {
  let batch: OmittedFile[] = [];
  let bytes = 0;
  for (const file of files) {
    if (bytes + file.size > OMITTED_BATCH_BYTES) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(file);
    bytes += file.size;
  }
  yield batch;
}
