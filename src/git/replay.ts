import type { Commit } from './commits.ts';
import { commitTree } from './make-commit.ts';
import { tryMerge, virtualCommit } from './merging.ts';
import { treeOf } from './refs.ts';
import { gitValue } from './run.ts';
import { takeFiles } from './trees.ts';

interface ReplayOptions {
  base: string;
  commits: readonly Commit[];
  /** What the last copy must hold. A file that conflicts on the way is taken from it, since it has the resolution. */
  tree: string;
  /** The last copy's second parent. */
  alsoMerges?: string;
}

/** Copies commits onto `base` as a rebase does, but without touching the worktree's files. Returns the new tip. */
export async function replayOnto(cwd: string, options: ReplayOptions): Promise<string> {
  const { base, commits, tree, alsoMerges } = options;
  let [tip, tipTree] = [base, await treeOf(cwd, base)];
  for (const commit of commits) {
    const next = commit === commits.at(-1) ? tree : await cherryPickTree(cwd, tipTree, commit, tree);
    if (next === tipTree) continue;
    const { name, email, date } = commit.author;
    const flags = ['--no-commit-header', '--encoding=UTF-8', '--format=%B', '-1'];
    const message = await gitValue(cwd, ['rev-list', ...flags, commit.id]);
    const parents = [tip, commit === commits.at(-1) ? alsoMerges : undefined] as const;
    const author = { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_AUTHOR_DATE: date };
    tip = await commitTree(cwd, { tree: next, parents, message }, author);
    tipTree = next;
  }
  return tip;
}

async function cherryPickTree(cwd: string, onto: string, commit: Commit, resolved: string): Promise<string> {
  // Giving both sides the commit's parent makes that the merge base, which older gits have no flag for.
  const ours = await virtualCommit(cwd, onto, [`${commit.id}^`]);
  const { tree, conflicts } = await tryMerge(cwd, ours, commit.id);
  return conflicts.length === 0 ? tree : takeFiles(cwd, tree, resolved, conflicts);
}
