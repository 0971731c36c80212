import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { lstat, readdir, readlink } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import type { Repository } from '../../../git/repository.ts';
import { unlessDamaged } from '../../../system/damaged-files.ts';
import { unlessCode } from '../../../system/errors.ts';
import { unlessMissing } from '../../../system/files.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../../system/json-documents.ts';
import { branchDataKey, readRecord, type PathAndBranch } from '../../branches/index.ts';
import type { Project } from '../../project/index.ts';
import { branchDataPath } from '../../storage/index.ts';

const schema = z.object({ files: z.array(z.object({ path: z.string(), fingerprint: z.string() })) });
const format: DocumentFormat<z.infer<typeof schema>> = { version: 1, schema, disposable: true };

const LINK = 'link ';

/**
 * Gives a test of a path, relative to the worktree. It is true for a link that wtx made, for a file that wtx copied
 * and nobody has changed since, and for a folder that holds nothing else.
 */
export async function loadProvidedFileCheck(
  { repo }: Project,
  worktree: PathAndBranch,
): Promise<(relativePath: string) => Promise<boolean>> {
  const record = await unlessDamaged(readRecord(repo, worktree));
  const stored = await readDocument(fileOf(repo, record ?? worktree), format);
  const provided = new Map(stored?.files.map(({ path, fingerprint }) => [path, fingerprint]));

  const isOwn = async (relativePath: string): Promise<boolean> => {
    const name = relativePath.replace(/\/$/, '');
    const path = join(worktree.path, name);
    if (provided.has(name)) return provided.get(name) === (await fingerprintFile(path));
    if (![...provided.keys()].some((known) => known.startsWith(`${name}/`))) return false;
    const children = await unlessMissing(readdir(path));
    for (const child of children ?? []) if (!(await isOwn(`${name}/${child}`))) return false;
    return children !== null;
  };
  return isOwn;
}

/** The links that wtx made in a worktree. A damaged list must not stop a gate, which checks for leaks by itself. */
export async function readProvidedLinks(
  repo: Repository,
  worktree: PathAndBranch,
): Promise<{ name: string; target: string }[]> {
  const read = readRecord(repo, worktree).then((found) =>
    readDocument(fileOf(repo, found ?? worktree), format),
  );
  const files = (await unlessCode(read, 'damaged_state'))?.files ?? [];
  return files.flatMap(({ path, fingerprint }) =>
    fingerprint.startsWith(LINK) ? [{ name: path, target: fingerprint.slice(LINK.length) }] : [],
  );
}

/** Notes how the copies and links look now. */
export async function recordProvidedFiles(
  repo: Repository,
  worktree: PathAndBranch,
  relativePaths: readonly string[],
): Promise<void> {
  const files = [];
  for (const path of relativePaths) {
    const fingerprint = await fingerprintFile(join(worktree.path, path));
    if (fingerprint !== null) files.push({ path, fingerprint });
  }
  await writeDocument(fileOf(repo, worktree), format, { files });
}

/** Equal for links with one target, and for files with the same content and mode. Null for anything else. */
export async function fingerprintFile(path: string): Promise<string | null> {
  const stats = await unlessMissing(lstat(path));
  if (stats?.isSymbolicLink()) return `${LINK}${await readlink(path)}`;
  if (!stats?.isFile()) return null;
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) hash.update(chunk);
  return `${stats.mode.toString(8)} ${hash.digest('hex')}`;
}

function fileOf(repo: Repository, worktree: PathAndBranch): string {
  return branchDataPath(repo, branchDataKey(worktree), 'provisions.json');
}
