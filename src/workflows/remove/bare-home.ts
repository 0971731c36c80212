import { findBareMainWorktree } from '../../git/main-checkout.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';

/** A bare repository's home serves as its main checkout, so it goes only if `target` is the default branch's name. */
export async function refuseBareHome({ repo }: Project, worktree: Worktree, target?: string): Promise<void> {
  const home = await findBareMainWorktree(repo);
  if (home?.path !== worktree.path || target === home.branch) return;
  throw refused('main_checkout', `${home.path} serves as this bare repository's main checkout.`, {
    hint:
      worktree.branch === home.branch
        ? `To remove it all the same, name its branch: wt remove ${shellWord(home.branch)}`
        : `Put it back on its own branch: git -C ${shellWord(home.path)} switch ${shellWord(home.branch)}`,
  });
}
