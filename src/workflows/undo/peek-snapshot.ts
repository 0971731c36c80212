import { takeSnapshot } from '../../core/checkpoints/index.ts';
import type { Project } from '../../core/project/index.ts';
import { withScratchObjects } from '../../git/snapshots.ts';
import type { Snapshot } from '../../git/worktree-snapshot/snapshot.ts';

/** A snapshot whose IDs are only compared. It adds nothing to the object store, since untracked files may hold secrets. */
export function peekSnapshot({ repo }: Project, path: string): Promise<Snapshot> {
  return withScratchObjects(repo, (objects) => takeSnapshot(path, objects));
}
