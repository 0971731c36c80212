/**
 * Merging only a branch's own changes, after the commits that it inherited were squashed, amended or dropped.
 *
 *     M───────S   target: S is the squash of P and R, and R reverts P
 *      ╲
 *       P───R     parent
 *        ╲
 *         C       branch
 *
 * Git's merge base of C and S is M, so it takes P for the branch's work and brings it back. The right base is P. Here P
 * is "superseded", and a virtual commit with S's files and the parents S and P stands in for the target.
 */
import { tryMerge, virtualCommit, type TrialMerge } from './merging.ts';
import { mergeBase } from './refs.ts';
import { git, gitLines } from './run.ts';
import { compareTrees, pathsOfChanges, takeFiles } from './trees.ts';

/** On a merge commit: it was made from this base, so the commit named needs no further care. */
export const SUPERSEDED_TRAILER = 'Wtx-Superseded';

export interface OwnMerge extends TrialMerge {
  /** What to give `git merge` for this result: the target's tip, or its stand-in. */
  theirs: string;
  /** The superseded commits that changed the result. Empty if a plain merge gives the same. */
  superseded: string[];
  /** The files in which a plain merge would have brought superseded changes back without a conflict. */
  leftOut: string[];
}

/** The target's tip as it would be if it still had the superseded commits in its history. */
export async function targetWithSuperseded(
  cwd: string,
  tip: string,
  superseded: readonly string[],
): Promise<string> {
  return superseded.length === 0 ? tip : virtualCommit(cwd, `${tip}^{tree}`, [tip, ...superseded]);
}

/** Merges `tip` into `head` without touching a worktree. */
export async function mergeOwnChanges(
  cwd: string,
  head: string,
  tip: string,
  allSuperseded: readonly string[],
): Promise<OwnMerge> {
  const plain = { ...(await tryMerge(cwd, head, tip)), theirs: tip, superseded: [], leftOut: [] };
  const superseded = await unhandledSuperseded(cwd, head, tip, allSuperseded);
  if (superseded.length === 0) return plain;

  const theirs = await targetWithSuperseded(cwd, tip, superseded);
  const trial = await tryMerge(cwd, head, theirs);
  const own = await keepEarlierResolutions(cwd, { head, tip, superseded }, trial, plain);
  if (own.tree === plain.tree && own.isClean === plain.isClean) return plain;
  // The two results also differ where the branch itself has undone an inherited change.
  const sinceSuperseded = await Promise.all(superseded.map((commit) => compareTrees(cwd, commit, tip)));
  const changedSince = pathsOfChanges(sinceSuperseded.flat());
  const leftOut = [...pathsOfChanges(await compareTrees(cwd, plain.tree, own.tree))].filter(
    (path) => changedSince.has(path) && !plain.conflicts.includes(path) && !own.conflicts.includes(path),
  );
  return { ...own, theirs, superseded, leftOut };
}

/** The superseded commits that none of the branch's merges has dealt with yet. */
export async function unhandledSuperseded(
  cwd: string,
  head: string,
  tip: string,
  superseded: readonly string[],
): Promise<string[]> {
  const handled = superseded.length === 0 ? [] : await supersededInMerges(cwd, head, tip);
  return superseded.filter((commit) => !handled.includes(commit));
}

/** The superseded commits that the branch's merges have dealt with already. */
export async function supersededInMerges(cwd: string, head: string, tip: string): Promise<string[]> {
  const messages = await git(cwd, ['rev-list', '--merges', '--format=%B', head, `^${tip}`, '--']);
  return messages.match(new RegExp(`(?<=^${SUPERSEDED_TRAILER}: )[0-9a-f]+$`, 'gm')) ?? [];
}

/** The newest commits that `head` shares with any of `others` and that `tip` lacks. Missing `others` are ignored. */
export async function newestSharedCommits(
  cwd: string,
  { head, tip }: { head: string; tip: string },
  others: readonly string[],
): Promise<string[]> {
  if (others.every((other) => other === tip)) return [];
  const list = (excluded: readonly string[]): Promise<string[]> => {
    const input = [head, ...[tip, ...excluded].map((commit) => `^${commit}`), ''].join('\n');
    return gitLines(cwd, ['rev-list', '--parents', '--ignore-missing', '--stdin'], { input });
  };
  const [all, unshared] = await Promise.all([list([]), list(others).then((lines) => new Set(lines))]);
  const shared = all.filter((line) => !unshared.has(line)).map((line) => line.split(' '));
  const parents = new Set(shared.flatMap((commits) => commits.slice(1)));
  return shared.flatMap(([commit = '']) => (parents.has(commit) ? [] : [commit]));
}

/**
 * Someone may have merged the target with plain git, and resolved its conflicts with a superseded commit by hand. Those
 * files would conflict again, so they get the result of a plain merge, which starts from that resolution.
 */
async function keepEarlierResolutions(
  cwd: string,
  { head, tip, superseded }: { head: string; tip: string; superseded: readonly string[] },
  own: TrialMerge,
  plain: TrialMerge,
): Promise<TrialMerge> {
  const suspects = own.conflicts.filter((path) => !plain.conflicts.includes(path));
  const mergedBefore = suspects.length === 0 ? null : await mergeBase(cwd, head, tip);
  if (mergedBefore === null) return own;
  const earlier = await Promise.all(superseded.map((commit) => tryMerge(cwd, mergedBefore, commit)));
  const resolved = suspects.filter((path) => earlier.some(({ conflicts }) => conflicts.includes(path)));
  if (resolved.length === 0) return own;
  const conflicts = own.conflicts.filter((path) => !resolved.includes(path));
  const tree = await takeFiles(cwd, own.tree, plain.tree, resolved);
  return { tree, conflicts, isClean: conflicts.length === 0 };
}
