import { readDiff, type Diff } from '../../git/diff.ts';
import { resolveHeadAndTree } from '../../git/refs.ts';
import { treeOfFiles, treeOfIndex, withScratchObjects } from '../../git/snapshots.ts';
import type { Variables } from '../../system/child-environment.ts';
import { digest } from '../../system/digest.ts';
import type { Project } from '../../core/project/project.ts';

/** The worktree at one moment. Later steps work on these trees, whatever happens to the files meanwhile. */
export interface PendingChange {
  parent: string;
  index: string;
  onDisk: string;
  /** From the parent's tree to what is staged or, if nothing is, to everything. */
  diff: Diff;
}

export function readPendingChange(project: Project, path: string): Promise<PendingChange> {
  return project.dryRun
    ? withScratchObjects(project.repo, (objects) => snapshotWorktree(path, objects))
    : snapshotWorktree(path, {});
}

/** The same for as long as the same work is uncommitted, even across a rebase. */
export function fingerprintOfChange({ diff }: PendingChange): string {
  return digest(...diff.files.flatMap(({ path, mode, object }) => [path, mode, object]));
}

async function snapshotWorktree(path: string, objects: Variables): Promise<PendingChange> {
  const [{ commit: parent, tree: from }, index, onDisk] = await Promise.all([
    resolveHeadAndTree(path),
    treeOfIndex(path, objects),
    treeOfFiles(path, objects),
  ]);

  return {
    parent,
    index,
    onDisk,
    diff: await readDiff(path, from, index === from ? onDisk : index, objects),
  };
}
