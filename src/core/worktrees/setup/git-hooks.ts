import { resolve } from 'node:path';
import { exists } from '../../../system/files.ts';
import { shellWord } from '../../../system/text.ts';
import { expandHome } from '../../../system/user-directories.ts';
import type { Project } from '../../project.ts';

/** Git says nothing when `core.hooksPath` leads nowhere, as it does when it names an ignored folder. */
export async function warnOfMissingGitHooks({ repo, ui }: Project, worktreePath: string): Promise<void> {
  const folder = repo.config.get('core.hookspath');
  if (!folder || (await exists(resolve(worktreePath, expandHome(folder))))) return;
  ui.warn(
    `Git hooks will not run here: core.hooksPath names ${folder}, which this worktree does not have.`,
    `Make it in a post_create hook, or add ${shellWord(folder)} to worktree.copy`,
  );
}
