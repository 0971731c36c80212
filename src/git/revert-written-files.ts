// Tells the files that an interrupted git wrote from those that a person edited, and reverts only the first kind.
import { readFile, rm, rmdir } from 'node:fs/promises';
import {
  absoluteBytePath,
  decodeBytePath,
  findFileInTheWay,
  foldersAbove,
  statWithin,
  type BytePath,
} from '../system/byte-paths.ts';
import { listFilesDifferingFrom, outlineIndex, SCRATCH_INDEX, withScratchIndex } from './index-entries.ts';
import { git, gitBytePaths } from './run.ts';
import { refreshIndex, unstagePaths } from './staging.ts';
import { listChanges } from './status.ts';
import { compareTrees, SUBMODULE_MODE, toIndexEntry, type TreeChange } from './trees.ts';

interface InterruptedWrite {
  from: string;
  to: string;
  movesIndex: boolean;
  /** The files that git completed go back even though the index was not to follow. */
  revertsCompleted?: boolean;
  notOurs: readonly BytePath[];
  /** Someone has reset the checkout or switched branch since, so a file that is missing now was deleted by them. */
  wasTidiedUp: boolean;
}

/** A kill, a full disk and a file size limit all cut a file at a multiple of this. A person's edit rarely does. */
const BLOCK_BYTES = 512;

/** The uncommitted work and the ignored files that going from one tree to another would overwrite. */
export async function pathsWithWork(path: string, from: string, to: string): Promise<BytePath[]> {
  const changes = await compareTrees(path, from, to);
  if (changes.length === 0) return [];
  const uncommitted = new Set((await listChanges(path)).map((change) => change.path));
  const edited = changes.filter((change) => uncommitted.has(change.path)).map(({ rawPath }) => rawPath);
  const isEdited = new Set(edited);
  const inTheWay = findUnknownFilesInTheWay(path, changes, ({ rawPath }) => !isEdited.has(rawPath));
  return [...new Set([...edited, ...inTheWay])].sort();
}

/** The files on disk, ignored ones too, that stand where the changes add one. It starts no process. */
export function findUnknownFilesInTheWay(
  path: string,
  changes: readonly TreeChange[],
  counts: (change: TreeChange) => boolean = () => true,
): BytePath[] {
  const deleted = new Set(changes.filter(({ kind }) => kind === 'deleted').map(({ rawPath }) => rawPath));
  const fileAt = ({ mode, rawPath }: TreeChange): BytePath | undefined => {
    const stats = statWithin(path, rawPath);
    if (stats?.isDirectory() === false) return rawPath;
    // Git leaves the folder of a submodule as it finds it.
    return stats && mode === SUBMODULE_MODE ? undefined : findFileInTheWay(path, rawPath, deleted);
  };
  const added = changes.filter((change) => change.kind === 'added' && counts(change));
  return [...new Set(added.flatMap((change) => fileAt(change) ?? []))];
}

/**
 * Puts back the files that are missing or cut short. Where the index was to follow, the files that git completed go back
 * too, since git would refuse to write over them. Returns their paths.
 */
export async function revertWrittenFiles(path: string, write: InterruptedWrite): Promise<string[]> {
  const { from, to, movesIndex, revertsCompleted = movesIndex } = write;
  const [forwards, backwards, offLimits] = await Promise.all([
    compareTrees(path, from, to),
    compareTrees(path, to, from),
    pathsToLeave(path, write),
  ]);
  const isOurs = ({ rawPath }: TreeChange): boolean => !offLimits.has(rawPath);
  const [newer, older] = [forwards.filter(isOurs), backwards.filter(isOurs)];
  if (movesIndex && !write.wasTidiedUp) await unstage(path, newer, to);

  const [isOld, isNew] = await Promise.all([matchingOnDisk(path, older), matchingOnDisk(path, newer)]);
  const newerByPath = new Map(newer.map((change) => [change.rawPath, change]));
  const reverted: TreeChange[] = [];
  for (const old of older) {
    const next = newerByPath.get(old.rawPath);
    if (next === undefined || isOld.has(old.rawPath) || [old.mode, next.mode].includes(SUBMODULE_MODE))
      continue;
    if (write.wasTidiedUp && statWithin(path, old.rawPath) === undefined) continue;
    if (isNew.has(old.rawPath) ? revertsCompleted : await isBroken(path, [next, old])) reverted.push(old);
  }
  for (const { rawPath } of reverted.filter(({ kind }) => kind === 'deleted'))
    await deleteFile(path, rawPath);
  // A folder that is still in a file's place holds something that git did not write.
  const restored = reverted.filter(
    ({ kind, rawPath }) => kind !== 'deleted' && !statWithin(path, rawPath)?.isDirectory(),
  );
  await withScratchIndex(path, restored.map(toIndexEntry), (env) =>
    git(path, [...SCRATCH_INDEX, 'checkout-index', '--all', '--force'], { env }),
  );
  await refreshIndex(path);
  return reverted.map((change) => change.path);
}

/** Whether a file holds only the beginning of what git would write for a blob. */
export async function isCutShort(path: string, rawPath: BytePath, object: string): Promise<boolean> {
  const stats = statWithin(path, rawPath);
  if (!stats?.isFile() || stats.size % BLOCK_BYTES !== 0) return false;
  if (stats.size === 0) return true;
  const args = ['cat-file', '--filters', `--path=${decodeBytePath(rawPath)}`, object];
  const whole = await git(path, args, { encoding: 'latin1' });
  return whole.startsWith(await readFile(absoluteBytePath(path, rawPath), 'latin1'));
}

/** The paths that must not be reverted: a person's earlier work, later commits, and what a sparse checkout omits. */
async function pathsToLeave(path: string, write: InterruptedWrite): Promise<Set<BytePath>> {
  const [committed, { marked }] = await Promise.all([
    write.movesIndex ? compareTrees(path, write.from, 'HEAD') : [],
    outlineIndex(path),
  ]);
  const isSparse = marked.some(({ tag }) => /s/i.test(tag));
  const sparse = isSparse ? await gitBytePaths(path, ['ls-files', '-z', '-t']) : [];
  return new Set([
    ...write.notOurs,
    ...committed.map(({ rawPath }) => rawPath),
    ...sparse.filter((line) => line.startsWith('S')).map((line) => line.slice(2)),
  ]);
}

/** Git may have got as far as the index. An entry that holds anything else was staged by a person. */
async function unstage(path: string, changes: readonly TreeChange[], to: string): Promise<void> {
  const differingFrom = async (tree: string, ...flags: string[]): Promise<Set<BytePath>> =>
    new Set(await gitBytePaths(path, ['diff-index', '--cached', '--name-only', '-z', ...flags, tree, '--']));
  const [staged, notNew] = await Promise.all([differingFrom('HEAD'), differingFrom(to, '--diff-filter=u')]);
  const paths = changes.map(({ rawPath }) => rawPath).filter((name) => staged.has(name) && !notNew.has(name));
  await unstagePaths(path, 'HEAD', paths, 'latin1');
}

/** The paths at which the disk holds just what the changes lead to, which for a deletion is no file. */
async function matchingOnDisk(path: string, changes: readonly TreeChange[]): Promise<Set<BytePath>> {
  const files = changes.filter(({ kind }) => kind !== 'deleted');
  const modified = new Set(await listFilesDifferingFrom(path, files.map(toIndexEntry)));
  const matches = ({ kind, rawPath }: TreeChange): boolean =>
    kind === 'deleted' ? (statWithin(path, rawPath)?.isDirectory() ?? true) : !modified.has(rawPath);
  return new Set(changes.filter(matches).map(({ rawPath }) => rawPath));
}

/** Git deletes a file before it writes the next version. An earlier revert may have been cut short as well. */
async function isBroken(path: string, versions: readonly TreeChange[]): Promise<boolean> {
  for (const { rawPath, kind, object } of versions) {
    if (statWithin(path, rawPath) === undefined) return true;
    if (kind !== 'deleted' && (await isCutShort(path, rawPath, object))) return true;
  }
  return false;
}

/** Deletes the file, and the folders that this leaves empty. */
export async function deleteFile(root: string, rawPath: BytePath): Promise<void> {
  await rm(absoluteBytePath(root, rawPath), { force: true });
  for (const folder of foldersAbove(rawPath).toReversed())
    await rmdir(absoluteBytePath(root, folder)).catch(() => undefined);
}
