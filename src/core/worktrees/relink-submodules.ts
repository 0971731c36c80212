import { readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { readCoreWorktree, setCoreWorktree } from '../../git/config.ts';
import { parseDotGitLink } from '../../git/worktree-links.ts';
import { joinBytePath, absoluteBytePath, decodeBytePath } from '../../system/byte-paths.ts';
import { exists, writeText } from '../../system/files.ts';
import { findDotGits } from './inner-repositories.ts';

/**
 * A submodule's `.git` file points into the worktree's admin folder, and its `core.worktree` points back. Both break
 * when the worktree, the repository or the admin folder's name changes. `storedAt` is where the files lie for now.
 */
export async function relinkSubmodules(path: string, adminDir: string, storedAt = path): Promise<void> {
  if (!(await exists(join(adminDir, 'modules')))) return;
  for (const folder of findDotGits(storedAt, '')) {
    const dotGit = absoluteBytePath(storedAt, joinBytePath(folder, '.git'));
    const link = parseDotGitLink(await readFile(dotGit, 'utf8').catch(() => null));
    const module = /(?:^|\/)worktrees\/[^/]+\/(modules\/.+)/.exec(link ?? '')?.[1];
    if (module === undefined || !(await exists(join(adminDir, module, 'config')))) continue;

    const [gitDir, checkout] = [join(adminDir, module), join(path, decodeBytePath(folder))];
    const formerCheckout = await readCoreWorktree(gitDir);
    // Any other folder with such a link is a copy of a submodule.
    if (!formerCheckout?.endsWith(`/${decodeBytePath(folder)}`)) continue;
    if (formerCheckout !== relative(gitDir, checkout))
      await setCoreWorktree(gitDir, relative(gitDir, checkout));
    if (link !== relative(checkout, gitDir))
      await writeText(dotGit, `gitdir: ${relative(checkout, gitDir)}\n`);
  }
}
