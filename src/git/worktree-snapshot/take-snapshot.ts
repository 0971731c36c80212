// Reads a worktree into the object store. All of it happens on a copy of the index, so it needs no lock of git's.
import { join } from 'node:path';
import {
  absoluteBytePath,
  bytePathOf,
  decodeBytePath,
  foldersAbove,
  statWithin,
  type BytePath,
} from '../../system/byte-paths.ts';
import type { Variables } from '../../system/child-environment.ts';
import { failed } from '../../system/errors.ts';
import { exists, readText } from '../../system/files.ts';
import { readSmallTextOrEmpty } from '../../system/lenient-reads.ts';
import { settleAll } from '../../system/settle-all.ts';
import { NO_HOOK_FLAGS } from '../disable-hooks.ts';
import { gitDirOf } from '../git-dir.ts';
import { listHiddenEdits, outlineIndex, PLAIN_INDEX } from '../index-entries.ts';
import { treeOf } from '../refs.ts';
import { git, gitFailure, gitLines, gitValue, tryGit } from '../run.ts';
import { withIndexCopy } from '../snapshots.ts';
import { isSpecialFile } from '../special-files.ts';
import { nulSeparated } from '../staging.ts';
import { findIgnoredBy } from './ignore-rules.ts';
import { readSnapshotStatus, type SnapshotStatus } from './read-status.ts';
import { isObjectName, type LeftOutPath, type Snapshot } from './snapshot.ts';

const MEGABYTE = 1024 * 1024;
const LARGEST_UNTRACKED_FILE = 10 * MEGABYTE;
const MOST_UNTRACKED_BYTES = 100 * MEGABYTE;
/** When this many tries to store files fail, the fault is not in a few files. */
const MOST_FAILED_TRIES = 64;

/** A copy that is thrown away needs no checksum, which is much of the cost of writing a large index. */
const ON_COPY = [...PLAIN_INDEX, ...NO_HOOK_FLAGS, '-c', 'core.safecrlf=false', '-c', 'index.skipHash=true'];

interface IndexCopy {
  path: string;
  env: Variables;
}

/** `extraPaths` are files to hold even though git ignores them. A dry run passes `withScratchObjects`' variables. */
export async function snapshotWorktree(
  path: string,
  extraPaths: readonly string[],
  objects: Variables = {},
): Promise<Snapshot> {
  // Without this, git would answer for a repository around the folder.
  if (!(await exists(join(gitDirOf(path), 'HEAD'))))
    throw failed('git_failed', `${path} is not a worktree any more, so its files cannot be saved.`);
  return withIndexCopy(path, async (index) => {
    const env = { ...objects, ...index };
    const copy = { path, env };
    const [status, extraFiles, mergeHead] = await settleAll([
      readSnapshotStatus(path, env),
      storeExtraFiles(copy, extraPaths),
      readText(join(gitDirOf(path), 'MERGE_HEAD')),
    ]);
    const { branch, head, conflicts, intentToAdd } = status;
    const conflicted = conflicts.map((side) => side.path);
    await updateIndex(copy, ['--force-remove'], conflicted);
    // Usually nothing is staged, and then the tree is known without reading the index once more.
    const stagedTree = head === null || status.hasStagedChanges ? await writeTree(copy) : null;
    const [{ hasChanges, leftOut }, staged] = await settleAll([
      stageFilesOnDisk(copy, status),
      stagedTree ?? treeOf(path, head ?? 'HEAD'),
    ]);
    const files = hasChanges ? await writeTree(copy) : staged;
    const merging = mergeHead?.split('\n').find(isObjectName) ?? null;
    return { branch, head, mergeHead: merging, staged, files, conflicts, intentToAdd, extraFiles, leftOut };
  });
}

async function stageFilesOnDisk(
  copy: IndexCopy,
  status: SnapshotStatus,
): Promise<{ hasChanges: boolean; leftOut: LeftOutPath[] }> {
  const { untracked, leftOut } = await chooseUntrackedFiles(copy.path, status);
  // The status kept every core busy. Staging leaves one free, to look for the edits that the status does not show.
  const [shown, hiddenPaths] = await settleAll([
    stagePaths(copy, status.deleted, [...status.modified, ...untracked]),
    outlineIndex(copy.path, copy.env).then((index) => listHiddenEdits(copy.path, index)),
  ]);
  const isGone = (path: BytePath): boolean => statWithin(copy.path, path)?.isDirectory() ?? true;
  const edited = hiddenPaths.filter((path) => !isGone(path));
  for (const flag of ['--no-assume-unchanged', '--no-skip-worktree']) await updateIndex(copy, [flag], edited);
  const hidden = await stagePaths(copy, hiddenPaths.filter(isGone), edited);
  return {
    hasChanges: shown.hasChanges || hidden.hasChanges,
    leftOut: [
      ...leftOut,
      ...status.repositories.map((path): LeftOutPath => ({ path, reason: 'repository' })),
      ...[...shown.unreadable, ...hidden.unreadable].map((path): LeftOutPath => ({
        path,
        reason: 'unreadable',
      })),
    ],
  };
}

async function stagePaths(
  copy: IndexCopy,
  deleted: readonly BytePath[],
  onDisk: readonly BytePath[],
): Promise<{ hasChanges: boolean; unreadable: BytePath[] }> {
  const present = onDisk.filter((path) => !isSpecialFile(absoluteBytePath(copy.path, path)));
  await updateIndex(copy, ['--force-remove'], deleted);
  const flags = flagsRequiringEncryption(copy.path, present);
  const unreadable = await storeFiles(copy, present, flags, { failures: 0 });
  return { hasChanges: deleted.length + present.length > 0, unreadable };
}

/** Deleting `.gitignore` must not put `.env` and `node_modules` into the object store, so HEAD's rules count too. */
async function chooseUntrackedFiles(
  root: string,
  { untracked, head, hasOtherIgnoreRules }: SnapshotStatus,
): Promise<{ untracked: BytePath[]; leftOut: LeftOutPath[] }> {
  const ignored =
    hasOtherIgnoreRules && head !== null
      ? await findIgnoredBy(root, head, untracked)
      : new Map<BytePath, BytePath>();
  const leftOut = [...new Set(ignored.values())].map((path): LeftOutPath => ({ path, reason: 'ignored' }));
  const smallestFirst = untracked
    .filter((path) => !ignored.has(path))
    .map((path) => ({ path, size: statWithin(root, path)?.size ?? 0 }))
    .sort((a, b) => a.size - b.size);
  const chosen: BytePath[] = [];
  let total = 0;
  for (const { path, size } of smallestFirst) {
    total += size;
    if (size > LARGEST_UNTRACKED_FILE || total > MOST_UNTRACKED_BYTES)
      leftOut.push({ path, reason: 'large' });
    else chosen.push(path);
  }
  // Git adds to an index fastest in the order of the paths.
  return { untracked: chosen.sort(), leftOut };
}

/** In a locked repository git-crypt's filter is missing, and git would store plain text. A required filter fails instead. */
function flagsRequiringEncryption(root: string, paths: readonly BytePath[]): string[] {
  const folders = new Set(['', ...paths.flatMap(foldersAbove)]);
  const ofNamedKeys = [...folders].flatMap(
    (folder) =>
      readSmallTextOrEmpty(join(root, decodeBytePath(folder), '.gitattributes')).match(/git-crypt-[\w-]+/g) ??
      [],
  );
  return [...new Set(['git-crypt', ...ofNamedKeys])].flatMap((name) => [
    '-c',
    `filter.${name}.required=true`,
  ]);
}

/** Returns the files that git could not store. One such file fails its whole batch, which is then tried in halves. */
async function storeFiles(
  copy: IndexCopy,
  paths: readonly BytePath[],
  flags: readonly string[],
  tries: { failures: number },
): Promise<BytePath[]> {
  if (paths.length === 0) return [];
  const args = [...ON_COPY, ...flags, 'update-index', '--add', '--remove', '--replace', '-z', '--stdin'];
  const input = Buffer.from(nulSeparated(paths), 'latin1');
  const result = await tryGit(copy.path, args, { env: copy.env, input });
  if (result.exitCode === 0) return [];
  tries.failures += 1;
  const isStoreAtFault = /No space left|quota exceeded|repository database|temporary file/.test(
    result.stderr,
  );
  if (isStoreAtFault || tries.failures > MOST_FAILED_TRIES) throw gitFailure(args, result);
  if (paths.length === 1) return [...paths];
  const half = Math.ceil(paths.length / 2);
  return [
    ...(await storeFiles(copy, paths.slice(0, half), flags, tries)),
    ...(await storeFiles(copy, paths.slice(half), flags, tries)),
  ];
}

async function storeExtraFiles(
  { path: root, env }: IndexCopy,
  paths: readonly string[],
): Promise<Snapshot['extraFiles']> {
  const present = paths.filter((path) => {
    const stats = statWithin(root, bytePathOf(path));
    return stats?.isFile() && stats.size <= LARGEST_UNTRACKED_FILE;
  });
  if (present.length === 0) return [];
  const oids = await gitLines(root, ['hash-object', '-w', '--no-filters', '--', ...present], { env });
  return present.map((path, index) => ({ path, oid: oids[index] ?? '' }));
}

async function updateIndex(
  { path, env }: IndexCopy,
  flags: string[],
  paths: readonly BytePath[],
): Promise<void> {
  const input = Buffer.from(nulSeparated(paths), 'latin1');
  if (paths.length > 0)
    await git(path, [...ON_COPY, 'update-index', ...flags, '-z', '--stdin'], { env, input });
}

function writeTree({ path, env }: IndexCopy): Promise<string> {
  return gitValue(path, [...ON_COPY, 'write-tree'], { env });
}
