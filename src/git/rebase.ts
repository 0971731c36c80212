// Rebasing in two ways: worked out in git's object store, where nothing can be left half done, or by `git rebase` in a
// worktree, for someone to resolve its conflicts there.
import { join } from 'node:path';
import type { WtxError } from '../system/errors.ts';
import { exists, readText } from '../system/files.ts';
import { gitDirOf } from './git-dir.ts';
import { tryMerge, virtualCommit } from './merging.ts';
import { treeOf } from './refs.ts';
import { git, gitFailure, gitList, gitValue, tryGit } from './run.ts';
import type { WriteContext } from './unfinished-write.ts';

export interface CommitToCopy {
  id: string;
  tree: string;
  parents: string[];
  /** The other side has a commit with the same patch. */
  isUpstream: boolean;
  author: { name: string; email: string; date: string };
  message: string;
}

export interface TrialRebase {
  /** The commits that are kept, each with the tree of its copy. */
  picks: { commit: CommitToCopy; tree: string }[];
  /** The result or, at a conflict, how far it got. */
  tree: string;
  /** Of the first commit that conflicts. Null if none does. Some conflicts belong to no file. */
  conflicts: string[] | null;
}

/** The commits that `head` has and `tip` lacks, oldest first, with merges. */
export async function listCommitsToCopy(cwd: string, head: string, tip: string): Promise<CommitToCopy[]> {
  if (head === tip) return [];
  const format = ['-z', '--format=%H%n%T%n%P%n%m%n%an%n%ae%n%ad%n%B', '--date=raw', '--encoding=UTF-8'];
  const range = ['--cherry-mark', '--right-only', '--reverse', '--topo-order', `${tip}...${head}`, '--'];
  return (await gitList(cwd, ['log', '--no-show-signature', ...format, ...range])).map((entry) => {
    const [id = '', tree = '', parents = '', mark, name = '', email = '', date = '', ...lines] =
      entry.split('\n');
    return {
      id,
      tree,
      parents: parents.split(' ').filter(Boolean),
      isUpstream: mark === '=',
      author: { name, email, date },
      message: lines.join('\n'),
    };
  });
}

/**
 * Picks commits onto `onto` as `git rebase` would: it leaves out merges, and commits whose changes are there already,
 * but keeps one that was empty from the start. `isOnOnto` says that the first commit's parent is in the history of `onto`.
 */
export async function tryRebase(
  cwd: string,
  onto: { commit: string; tree: string },
  commits: readonly CommitToCopy[],
  { isOnOnto }: { isOnOnto: boolean },
): Promise<TrialRebase> {
  const picks: TrialRebase['picks'] = [];
  let { tree } = onto;
  for (const commit of commits.filter(({ parents }) => parents.length < 2)) {
    const parentTree = (): Promise<string> | string =>
      commits.find(({ id }) => id === commit.parents[0])?.tree ?? treeOf(cwd, `${commit.id}^`);
    if (commit.isUpstream && commit.tree !== (await parentTree())) continue;
    // Giving both sides the commit's parent makes that the merge base, which git 2.39 has no flag for.
    const ours =
      isOnOnto && commit === commits[0] ? onto.commit : await virtualCommit(cwd, tree, commit.parents);
    const merged = await tryMerge(cwd, ours, commit.id);
    if (!merged.isClean) return { picks, tree: merged.tree, conflicts: merged.conflicts };
    if (merged.tree === tree && commit.tree !== (await parentTree())) continue;
    tree = merged.tree;
    picks.push({ commit, tree });
  }
  return { picks, tree, conflicts: null };
}

/** Stores a commit that no ref points at yet. Without `author`, it is the user's. */
export function storeCommit(
  cwd: string,
  commit: Pick<CommitToCopy, 'tree' | 'parents' | 'message'> & Partial<Pick<CommitToCopy, 'author'>>,
  { signs }: { signs: boolean },
): Promise<string> {
  const { tree, parents, message, author } = commit;
  const flags = [signs ? '-S' : '--no-gpg-sign', ...parents.flatMap((parent) => ['-p', parent])];
  const env = author && {
    GIT_AUTHOR_NAME: author.name,
    GIT_AUTHOR_EMAIL: author.email,
    GIT_AUTHOR_DATE: `@${author.date}`,
  };
  const args = ['-c', 'i18n.commitEncoding=UTF-8', 'commit-tree', ...flags, tree];
  return gitValue(cwd, args, { env, input: message });
}

/** Copies the notes that `notes.rewriteRef` names. `rewritten` has a line of the old and the new ID for each commit. */
export async function copyNotes(cwd: string, rewritten: string): Promise<void> {
  await tryGit(cwd, ['notes', 'copy', '--for-rewrite=rebase'], { input: rewritten });
}

/** The user's settings must not reorder the commits, stash anything, or move another branch. */
const PLAIN_REBASE = [
  ...['-c', 'rebase.rebaseMerges=false', 'rebase', '--merge', '--quiet', '--empty=drop'],
  ...['--no-autostash', '--no-autosquash', '--no-update-refs', '--no-fork-point', '--no-rerere-autoupdate'],
];

/** Rebases the commits that `upstream` lacks. Git's failure is returned, since stopping at a conflict is one too. */
export function startRebase(
  context: WriteContext,
  { onto, upstream }: { onto: string; upstream: string },
): Promise<WtxError | null> {
  return runRebase(context, [...PLAIN_REBASE, '--onto', onto, upstream]);
}

export function continueRebase(context: WriteContext): Promise<WtxError | null> {
  return runRebase(context, ['rebase', '--continue']);
}

/** Ends a rebase or a merge, and discards every edit to a tracked file. */
export async function discardGitOperation(
  { path, env }: WriteContext,
  operation: 'rebase' | 'merge',
): Promise<void> {
  const args = operation === 'rebase' ? ['rebase', '--abort'] : ['reset', '--quiet', '--hard'];
  await git(path, ['-c', 'submodule.recurse=false', ...args], { env });
}

/** Null if no rebase is under way. One that has not `stopped` at a commit was cut short, and continuing it could skip one. */
export async function readRebase(path: string): Promise<{ onto: string; hasStopped: boolean } | null> {
  const folder = join(gitDirOf(path), 'rebase-merge');
  const onto = (await readText(join(folder, 'onto')))?.trim();
  return onto === undefined ? null : { onto, hasStopped: await exists(join(folder, 'stopped-sha')) };
}

async function runRebase({ path, env }: WriteContext, args: readonly string[]): Promise<WtxError | null> {
  const result = await tryGit(path, args, { env: { ...env, GIT_EDITOR: ':' } });
  return result.exitCode === 0 ? null : gitFailure(args, result);
}
