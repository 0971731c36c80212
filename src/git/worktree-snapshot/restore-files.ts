// Takes the files on disk from one snapshot to another. It replaces only what the first one holds, so nothing is lost.
import { join } from 'node:path';
import {
  bytePathOf,
  findFileInTheWay,
  foldersAbove,
  statWithin,
  type BytePath,
} from '../../system/byte-paths.ts';
import { writeAtomically } from '../../system/files.ts';
import { readBlob } from '../blobs.ts';
import { NO_HOOK_FLAGS } from '../disable-hooks.ts';
import { listFilesDifferingFrom, outlineIndex, SCRATCH_INDEX, withScratchIndex } from '../index-entries.ts';
import { deleteFile, isCutShort } from '../revert-written-files.ts';
import { git } from '../run.ts';
import { compareTrees, SUBMODULE_MODE, toIndexEntry, type TreeChange } from '../trees.ts';
import { findIgnoredBy } from './ignore-rules.ts';
import { compareExtraFiles, leftOutBy, type Snapshot, type SnapshotChange } from './snapshot.ts';

export interface RestoredFiles {
  changed: SnapshotChange[];
  /** Paths that differ from the snapshot, and stay so: a submodule, or a place that holds what no snapshot does. */
  skipped: string[];
}

/** `present` must be what is on disk now. */
export async function restoreFiles(
  root: string,
  present: Snapshot,
  target: Snapshot,
): Promise<RestoredFiles> {
  const { deletions, writes, skipped } = await chooseChanges(root, present, target);
  for (const { rawPath } of deletions) await deleteFile(root, rawPath);
  const blocked = await findBlockedWrites(root, writes);
  const free = writes.filter((change) => !blocked.has(change));
  // The attributes decide which filter writes each of the other files.
  const isAttributes = ({ rawPath }: TreeChange): boolean => /(^|\/)\.gitattributes$/.test(rawPath);
  await checkOut(root, free.filter(isAttributes));
  await checkOut(
    root,
    free.filter((change) => !isAttributes(change)),
  );
  const extras = await restoreExtraFiles(root, present, target);
  return {
    changed: [
      ...[...deletions, ...free].map(({ path, kind }) => ({ path, status: kind })),
      ...extras.changed,
    ],
    skipped: [...[...skipped, ...blocked].map(({ path }) => path), ...extras.skipped].sort(),
  };
}

async function chooseChanges(
  root: string,
  present: Snapshot,
  target: Snapshot,
): Promise<Record<'deletions' | 'writes' | 'skipped', TreeChange[]>> {
  const [changes, backwards, isOutsideCheckout] = await Promise.all([
    compareTrees(root, present.files, target.files),
    compareTrees(root, target.files, present.files),
    findOutsideSparseCheckout(root, target),
  ]);
  const submodules = new Set(
    [...changes, ...backwards].filter(({ mode }) => mode === SUBMODULE_MODE).map(({ rawPath }) => rawPath),
  );
  const [isUnknown, ignored] = [leftOutBy(target), await findIgnoredThen(root, target, changes)];
  const isUnsaved = leftOutBy({
    ...present,
    leftOut: present.leftOut.filter(({ reason }) => reason !== 'ignored'),
  });
  const wanted = changes.filter(
    ({ rawPath, kind }) =>
      !(kind === 'deleted' && (isUnknown(rawPath) || ignored.has(rawPath))) && !isOutsideCheckout(rawPath),
  );
  const staleInTarget = new Set(target.leftOut.map(({ path }) => path));
  const mustStay = ({ rawPath, kind }: TreeChange): boolean =>
    submodules.has(rawPath) || staleInTarget.has(rawPath) || (kind !== 'added' && isUnsaved(rawPath));
  return {
    deletions: wanted.filter((change) => !mustStay(change) && change.kind === 'deleted'),
    writes: wanted.filter((change) => !mustStay(change) && change.kind !== 'deleted'),
    skipped: wanted.filter(mustStay),
  };
}

/** A file that was ignored and untracked when the snapshot was taken may well have been there, so it is not deleted. */
async function findIgnoredThen(
  root: string,
  { staged, files }: Snapshot,
  changes: readonly TreeChange[],
): Promise<ReadonlyMap<BytePath, BytePath>> {
  const deleted = changes.filter(({ kind }) => kind === 'deleted').map(({ rawPath }) => rawPath);
  const tracked = new Set((await compareTrees(root, staged, files)).map(({ rawPath }) => rawPath));
  return findIgnoredBy(
    root,
    files,
    deleted.filter((path) => !tracked.has(path)),
  );
}

/** What a sparse checkout omits changes only in the index, unless the snapshot has an unstaged edit to it. */
async function findOutsideSparseCheckout(
  root: string,
  target: Snapshot,
): Promise<(path: BytePath) => boolean> {
  const { marked } = await outlineIndex(root);
  const omitted = new Set(
    marked.filter(({ tag }) => /s/i.test(tag)).map(({ path }) => path.replace(/\/$/, '')),
  );
  if (omitted.size === 0) return () => false;
  const edited = new Set(
    (await compareTrees(root, target.staged, target.files)).map(({ rawPath }) => rawPath),
  );
  return (path) =>
    !edited.has(path) &&
    [...foldersAbove(path), path].some((each) => omitted.has(each)) &&
    statWithin(root, path) === undefined;
}

/** Git would remove whatever is in a file's way. After the deletions, that can only be something that was not saved. */
async function findBlockedWrites(root: string, writes: readonly TreeChange[]): Promise<Set<TreeChange>> {
  const blocked = new Set<TreeChange>();
  const occupied: TreeChange[] = [];
  for (const change of writes) {
    const { rawPath, kind, object } = change;
    const stats = statWithin(root, rawPath);
    if (findFileInTheWay(root, rawPath) !== undefined) blocked.add(change);
    else if (kind === 'added' && stats?.isDirectory() === false && !(await isCutShort(root, rawPath, object)))
      occupied.push(change);
  }
  const differing = new Set(
    occupied.length > 0 ? await listFilesDifferingFrom(root, occupied.map(toIndexEntry)) : [],
  );
  for (const change of occupied) if (differing.has(change.rawPath)) blocked.add(change);
  return blocked;
}

async function checkOut(root: string, changes: readonly TreeChange[]): Promise<void> {
  if (changes.length === 0) return;
  const args = [...SCRATCH_INDEX, ...NO_HOOK_FLAGS, 'checkout-index', '--all', '--force'];
  await withScratchIndex(root, changes.map(toIndexEntry), (env) => git(root, args, { env }));
}

async function restoreExtraFiles(root: string, present: Snapshot, target: Snapshot): Promise<RestoredFiles> {
  const result: RestoredFiles = { changed: [], skipped: [] };
  for (const change of compareExtraFiles(present, target)) {
    const [rawPath, wanted] = [
      bytePathOf(change.path),
      target.extraFiles.find(({ path }) => path === change.path),
    ];
    const isTaken = change.status === 'added' && statWithin(root, rawPath) !== undefined;
    if (isTaken || findFileInTheWay(root, rawPath) !== undefined) {
      result.skipped.push(change.path);
      continue;
    }
    if (wanted === undefined) await deleteFile(root, rawPath);
    else await writeAtomically(join(root, change.path), await readBlob(root, wanted.oid));
    result.changed.push(change);
  }
  return result;
}
