import { linesOf } from '../system/text.ts';
import { hasMergeCommitsBetween } from './commits.ts';
import { tryMerge } from './merging.ts';
import { isAncestor, mergeBase, resolveCommit, treeOf } from './refs.ts';
import { git, gitLines, gitList, gitValue, gitWithPipe, streamGit } from './run.ts';
import { listChangedPaths } from './trees.ts';

/** Plumbing's own diff, so that no setting of the user's changes a patch ID. */
const PATCH = ['-p', '--binary', '--no-renames'];
/** Beyond this many paths, naming them to git costs more than it saves. */
const MOST_PATHS = 200;

/** The commits that only `tip` has, and those that only `base` has. Both are SHAs. */
export async function countDivergence(
  cwd: string,
  base: string,
  tip: string,
): Promise<{ ahead: number; behind: number }> {
  const counts = await gitValue(cwd, ['rev-list', '--count', '--left-right', `${base}...${tip}`]);
  const [behind, ahead] = counts.split('\t');
  return { ahead: Number(ahead), behind: Number(behind) };
}

/**
 * Whether `base` has the changes of `tip` without having its commits, because it was squashed or rebased in.
 *
 *     F───S───X  base: S is the squash of A and B, and X may edit the same lines again
 *      ╲
 *       A───B    tip
 *
 * Without X, merging `tip` changes nothing. With X, the patch of F..B, or those of A and B, must be found in F..X.
 */
export async function containsChangesOf(cwd: string, base: string, tip: string): Promise<boolean> {
  const fork = await mergeBase(cwd, base, tip);
  if (fork === null || fork === base) return false;
  const paths = await listChangedPaths(cwd, fork, tip);
  // Commits that cancel out merge into anything without a trace, which does not mean that they were merged.
  if (paths.length === 0) return false;
  const [merged, baseTree] = await Promise.all([tryMerge(cwd, base, tip), treeOf(cwd, base)]);
  if (merged.isClean && merged.tree === baseTree) return true;

  // The base may have edited the same lines since. Then only its history shows that the change arrived.
  const landed = new Set(await patchIdsOfCommits(cwd, `${fork}..${base}`, paths));
  if (landed.size === 0) return false;
  const [whole = ''] = await patchIds(cwd, streamGit(cwd, ['diff-tree', ...PATCH, fork, tip]));
  if (landed.has(whole)) return true;
  // A merge commit can carry changes of its own, and has no patch to compare.
  if (await hasMergeCommitsBetween(cwd, fork, tip)) return false;
  return (await patchIdsOfCommits(cwd, `${fork}..${tip}`, [])).every((id) => landed.has(id));
}

/**
 * Whether an ancestor of `base` came in through a merge commit, as B did, or lies on the base's own line, as A does.
 *
 *     F───A───M  base
 *      ╲     ╱
 *       ──B──
 */
export async function cameByMerge(cwd: string, base: string, ancestor: string): Promise<boolean> {
  const line = await gitLines(cwd, ['rev-list', '--first-parent', '--parents', `${ancestor}..${base}`]);
  return line.length > 0 && line.at(-1)?.split(' ')[1] !== ancestor;
}

async function patchIdsOfCommits(cwd: string, range: string, paths: readonly string[]): Promise<string[]> {
  const limit = ['--', ...(paths.length > MOST_PATHS ? [] : paths).map((path) => `:(literal)${path}`)];
  const commits = await git(cwd, ['rev-list', '--no-merges', '--full-history', range, ...limit]);
  if (commits === '') return [];
  return patchIds(cwd, streamGit(cwd, ['diff-tree', '--stdin', ...PATCH, ...limit], { input: commits }));
}

/** Verbatim, because a change of indentation alone can be a change of meaning. */
async function patchIds(cwd: string, patches: AsyncIterable<Buffer>): Promise<string[]> {
  const lines = linesOf(await gitWithPipe(cwd, ['patch-id', '--verbatim'], { input: patches }));
  return lines.map((line) => line.split(' ')[0] ?? '');
}

/**
 * Whether one of `tips` has an amended or rebased version of `commit`. Those keep its author and the author's date.
 * Scripts make many commits in one second, so it must also change one of the same files. Missing `tips` are ignored.
 */
export async function hasRewriteOf(
  cwd: string,
  tips: readonly string[],
  commit: string,
  { sameSubject = false } = {},
): Promise<boolean> {
  const format = `--format=%H%x00%at %ae${sameSubject ? ' %s' : ''}`;
  const list = async (...selection: string[]): Promise<string[][]> => {
    const args = ['rev-list', '--no-commit-header', '--ignore-missing', format, ...selection, '--'];
    return (await gitLines(cwd, args)).map((line) => line.split('\0'));
  };
  const filesOf = (id: string): Promise<string[]> =>
    gitList(cwd, ['diff-tree', '-r', '-z', '--root', '--name-only', '--no-commit-id', id]);
  const queries = [list('-1', commit), list(...tips, `^${commit}`), filesOf(commit)] as const;
  const [[original], others, files] = await Promise.all(queries);
  for (const [id = ''] of others.filter(([, authorship]) => authorship === original?.[1])) {
    if ((await filesOf(id)).some((file) => files.includes(file))) return true;
  }
  return false;
}

/** Whether `tip` has a commit, or its changes after a squash or a rebase. */
export async function hasWorkOf(cwd: string, tip: string, commit: string): Promise<boolean> {
  if ((await resolveCommit(cwd, commit)) === null) return false;
  if ((await isAncestor(cwd, commit, tip)) || (await containsChangesOf(cwd, tip, commit))) return true;
  // A rebase over edits to nearby lines changes the patch.
  return hasRewriteOf(cwd, [tip], commit, { sameSubject: true });
}
