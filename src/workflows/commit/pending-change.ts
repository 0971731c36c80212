import { readDiff, type Diff } from '../../git/diff.ts';
import { resolveHeadAndTree } from '../../git/refs.ts';
import { treeOfFiles, treeOfIndex, withScratchObjects } from '../../git/snapshots.ts';
import type { Variables } from '../../system/child-environment.ts';
import { digest } from '../../system/digest.ts';
import type { Project } from '../../core/project/project.ts';

/** The worktree at one moment. Later steps work on these trees, whatever happens to the files meanwhile. */
export interface Change {
  parent: string;
  index: string;
  onDisk: string;
  /** From the parent's tree to what is staged or, if nothing is, to everything. */
  diff: Diff;
}

export function readChange(project: Project, path: string): Promise<Change> {
  return project.dryRun ? withScratchObjects(project.repo, (objects) => read(path, objects)) : read(path, {});
}

/** The same for as long as the same work is uncommitted, even across a rebase. */
export function fingerprintOf({ diff }: Change): string {
  return digest(...diff.files.flatMap(({ path, mode, object }) => [path, mode, object]));
}

async function read(path: string, objects: Variables): Promise<Change> {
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
