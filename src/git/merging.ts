import type { Variables } from '../system/child-environment.ts';
import type { WtxError } from '../system/errors.ts';
import { gitFailure, gitValue, tryGit } from './run.ts';

export interface TrialMerge {
  /** With conflict markers in the files that conflict. */
  tree: string;
  conflicts: string[];
  /** Some conflicts, such as a folder that was split in two, belong to no file. */
  isClean: boolean;
}

/** Settings and branch options must not turn a merge into something else, or let it overwrite an ignored file. */
const OVERRIDES = ['--no-squash', '--commit', '--no-autostash', '--no-overwrite-ignore'];
export const PLAIN_MERGE = ['merge', '--quiet', ...OVERRIDES];

/**
 * Merges `theirs` into a worktree, never by fast-forward. Git's failure is returned and not thrown, since stopping at a
 * conflict is one too. Null if git got to the end.
 */
export async function mergeIntoWorktree(
  path: string,
  theirs: string,
  { message, commits, env }: { message: string; commits: boolean; env: Variables },
): Promise<WtxError | null> {
  const flags = ['--no-ff', '--no-edit', '--no-rerere-autoupdate', ...(commits ? [] : ['--no-commit'])];
  const args = [...PLAIN_MERGE, ...flags, `--message=${message}`, theirs];
  const result = await tryGit(path, args, { env });
  return result.exitCode === 0 ? null : gitFailure(args, result);
}

/** Merges two commits without touching a worktree. */
export async function tryMerge(cwd: string, ours: string, theirs: string): Promise<TrialMerge> {
  const flags = ['--write-tree', '-z', '--name-only', '--no-messages'];
  const args = ['merge-tree', ...flags, '--end-of-options', ours, theirs];
  const result = await tryGit(cwd, args);
  const [tree, ...conflicts] = result.stdout.split('\0').filter((field) => field !== '');
  if (result.exitCode > 1 || tree === undefined) throw gitFailure(args, result);
  return { tree, conflicts, isClean: result.exitCode === 0 };
}

/** Makes in `ours` the changes that lead from `base` to `theirs`. All three are trees. */
export async function mergeTrees(
  cwd: string,
  base: string,
  ours: string,
  theirs: string,
): Promise<TrialMerge> {
  if (ours === base) return { tree: theirs, conflicts: [], isClean: true };
  const parents = [await virtualCommit(cwd, base, [])];
  const sides = await Promise.all([virtualCommit(cwd, ours, parents), virtualCommit(cwd, theirs, parents)]);
  return tryMerge(cwd, ...sides);
}

/** The date is later than that of any real parent, which keeps git's walks through history short. */
const VIRTUAL_IDENTITY = Object.fromEntries(
  ['AUTHOR', 'COMMITTER'].flatMap((role) => [
    [`GIT_${role}_NAME`, 'wtx'],
    [`GIT_${role}_EMAIL`, 'wtx@localhost'],
    [`GIT_${role}_DATE`, '@4000000000 +0000'],
  ]),
);

/**
 * A commit to compute with, which is never part of a branch. Git 2.39 cannot be told a merge's base, so the base is
 * chosen by giving such a commit the right parents. The same arguments always give the same ID.
 */
export function virtualCommit(cwd: string, tree: string, parents: readonly string[]): Promise<string> {
  const flags = ['--no-gpg-sign', ...parents.flatMap((parent) => ['-p', parent]), '-m', 'wtx'];
  return gitValue(cwd, ['commit-tree', ...flags, tree], { env: VIRTUAL_IDENTITY });
}

export async function isVirtualCommit(cwd: string, commit: string): Promise<boolean> {
  const email = await gitValue(cwd, ['rev-list', '--no-commit-header', '--format=%ce', '-1', commit]);
  return email === VIRTUAL_IDENTITY.GIT_COMMITTER_EMAIL;
}
