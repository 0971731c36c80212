import { checkOutSubmodules, registerSubmodules } from '../../../git/submodules.ts';
import { withLock } from '../../../system/lock.ts';
import { lockPath } from '../../storage/data-paths.ts';
import type { Project } from '../../project/project.ts';
import { showDetailsAndThrow } from '../../operations/show-details.ts';

export async function initialiseSubmodules({ repo, ui }: Project, path: string): Promise<void> {
  try {
    // This half writes the config that all worktrees share. The slow half does not.
    await withLock(lockPath(repo, 'worktrees'), () => registerSubmodules(path));
    await checkOutSubmodules(path);
  } catch (error) {
    showDetailsAndThrow(ui, error);
  }
}
