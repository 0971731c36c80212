// Each part of a restore compares the present with the snapshot and writes the difference. So a restore that was
// killed is completed by taking a new snapshot of the present and running it again.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { statWithin } from '../../system/byte-paths.ts';
import { NO_HOOK_FLAGS } from '../disable-hooks.ts';
import { gitDirOf } from '../git-dir.ts';
import { writeMergeHead } from '../make-commit.ts';
import { branchRef, resolveCommit } from '../refs.ts';
import { git } from '../run.ts';
import { markIntentToAdd, refreshIndex } from '../staging.ts';
import { clearIndexLock } from '../unfinished-write.ts';
import { detachHead, moveRef, setSymbolicRef } from '../write-refs.ts';
import { restoreFiles, type RestoredFiles } from './restore-files.ts';
import type { Snapshot } from './snapshot.ts';

/**
 * Makes the files, the index, HEAD and its branch what they are in `target`. `present` is a snapshot that was just
 * taken, and the caller keeps it: everything that this overwrites is in there. To leave HEAD and the branch alone,
 * give `target` the `branch` and `head` of `present`.
 */
export async function restoreSnapshot(
  path: string,
  present: Snapshot,
  target: Snapshot,
): Promise<RestoredFiles> {
  await clearIndexLock(path);
  const restored = await restoreFiles(path, present, target);
  await restoreIndex(path, target);
  await restoreMergeHead(path, present, target);
  await restoreHead(path, present, target);
  return restored;
}

async function restoreIndex(path: string, { staged, conflicts, intentToAdd }: Snapshot): Promise<void> {
  await git(path, [...NO_HOOK_FLAGS, 'read-tree', '--reset', '--no-recurse-submodules', staged]);
  if (conflicts.length > 0) {
    const sides = conflicts.map((side) => `${side.mode} ${side.oid} ${side.stage}\t${side.path}\0`).join('');
    await git(path, ['update-index', '-z', '--index-info'], { input: Buffer.from(sides, 'latin1') });
  }
  const onDisk = intentToAdd.filter((each) => statWithin(path, each)?.isDirectory() === false);
  await markIntentToAdd(path, onDisk, {}, 'latin1');
  await refreshIndex(path);
}

async function restoreMergeHead(path: string, present: Snapshot, { mergeHead }: Snapshot): Promise<void> {
  if (mergeHead === present.mergeHead) return;
  for (const name of ['MERGE_MSG', 'MERGE_MODE', 'MERGE_HEAD'])
    await rm(join(gitDirOf(path), name), { force: true });
  if (mergeHead !== null) await writeMergeHead(path, mergeHead);
}

/** A branch that is not checked out is never moved, since `present` does not hold its commits. */
async function restoreHead(path: string, present: Snapshot, { branch, head }: Snapshot): Promise<void> {
  if (branch === null) {
    if (head !== null && (present.branch !== null || present.head !== head)) await detachHead(path, head, {});
  } else if (branch === present.branch) {
    if (head !== present.head) await moveRef(path, branchRef(branch), present.head, head);
  } else {
    const isGone = (await resolveCommit(path, branchRef(branch))) === null;
    if (isGone && head !== null) await moveRef(path, branchRef(branch), null, head);
    await setSymbolicRef(path, 'HEAD', branchRef(branch));
  }
}
