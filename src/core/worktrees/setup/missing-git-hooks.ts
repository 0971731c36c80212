import { resolve } from 'node:path';
import { exists } from '../../../system/files.ts';
import { shellWord } from '../../../system/text.ts';
import { expandHome } from '../../../system/user-directories.ts';
import type { Project } from '../../project/index.ts';

/** Git says nothing when `core.hooksPath` leads nowhere, as it does when it names an ignored folder such as husky's. */
export async function describeMissingGitHooks(
  { repo }: Project,
  worktreePath: string,
): Promise<{ message: string; hint: string } | null> {
  const folder = repo.config.get('core.hookspath');
  if (!folder || (await exists(resolve(worktreePath, expandHome(folder))))) return null;
  const lasting = `Make it in a post_create hook, or add ${shellWord(folder)} to worktree.copy`;
  return {
    message: `Git hooks will not run here: core.hooksPath names ${folder}, which this worktree does not have.`,
    hint: folder.startsWith('.husky') ? `${lasting}. To make it now: npx husky` : lasting,
  };
}

export async function warnOfMissingGitHooks(project: Project, worktreePath: string): Promise<void> {
  const missing = await describeMissingGitHooks(project, worktreePath);
  if (missing !== null) project.ui.warn(missing.message, missing.hint);
}
