import type { Commit } from './commits.ts';
import { commitTree } from './make-commit.ts';
import { tryMerge, virtualCommit } from './merging.ts';
import { treeOf } from './refs.ts';
import { gitValue } from './run.ts';
import { changeTree, compareTrees } from './trees.ts';

/**
 * Copies commits onto `base` as a rebase does, but without a checkout, and so that the last has exactly `tree`.
 * A file that conflicts is taken from `tree`, which holds the resolution already. `alsoMerges` becomes the last
 * one's second parent. Returns the new tip.
 */
export async function replayOnto(
  worktreePath: string,
  {
    base,
    commits,
    tree,
    alsoMerges,
  }: { base: string; commits: readonly Commit[]; tree: string; alsoMerges?: string },
): Promise<string> {
  const cwd = worktreePath;
  let [tip, tipTree] = [base, await treeOf(cwd, base)];
  for (const commit of commits) {
    const next = commit === commits.at(-1) ? tree : await cherryPickTree(cwd, tipTree, commit, tree);
    if (next === tipTree) continue;
    const { name, email, date } = commit.author;
    const message = ['rev-list', '--no-commit-header', '--encoding=UTF-8', '--format=%B', '-1', commit.id];
    tip = await commitTree(
      cwd,
      {
        tree: next,
        parents: [tip, commit === commits.at(-1) ? alsoMerges : undefined],
        message: await gitValue(cwd, message),
      },
      { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_AUTHOR_DATE: date },
    );
    tipTree = next;
  }
  return tip;
}

async function cherryPickTree(cwd: string, onto: string, commit: Commit, resolved: string): Promise<string> {
  // Giving both sides the commit's parent makes that the merge base, which older gits have no flag for.
  const { tree, conflicts } = await tryMerge(
    cwd,
    await virtualCommit(cwd, onto, [`${commit.id}^`]),
    commit.id,
  );
  if (conflicts.length === 0) return tree;
  const changes = await compareTrees(cwd, tree, resolved);
  return changeTree(
    cwd,
    tree,
    changes.filter(({ path }) => conflicts.includes(path)),
  );
}
