import { stat } from 'node:fs/promises';
import { repositoryDirectory } from '../../../git/main-checkout.ts';
import { listDirectory } from '../../../system/files.ts';
import { selfCommand } from '../../../system/installation.ts';
import { startInBackground } from '../../../system/process.ts';
import { dataPath } from '../../storage/data-paths.ts';
import type { Project } from '../../project/project.ts';

/** After the worktree at `path` was made. Whoever turned installing off for it gets none behind their back either. */
export async function refillSparesInBackground(
  { repo, settings }: Project,
  path: string,
  { install }: { install: boolean },
): Promise<void> {
  const isDue =
    settings.worktree.spare > 0
      ? // A spare cannot be moved to another file system.
        (await stat(path)).dev === (await stat(repo.commonDir)).dev
      : (await listDirectory(dataPath(repo, 'spares'))).length > 0;
  const [node, wtx] = selfCommand;
  if (isDue)
    startInBackground(node, [wtx, '__spares', ...(install ? ['--install'] : [])], {
      cwd: repositoryDirectory(repo),
    });
}
