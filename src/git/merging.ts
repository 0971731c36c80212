import { gitFailure, git, gitValue, tryGit } from './run.ts';

export interface TrialMerge {
  /** With conflict markers in the files that conflict. */
  tree: string;
  conflicts: string[];
  /** Some conflicts, such as a folder that was split in two, belong to no file. */
  isClean: boolean;
}

/** Settings and branch options must not turn a merge into something else, or let it overwrite an ignored file. */
export const PLAIN_MERGE = [
  'merge',
  '--quiet',
  '--no-squash',
  '--commit',
  '--no-autostash',
  '--no-overwrite-ignore',
];

/** Merges two commits without touching a worktree. */
export async function tryMerge(cwd: string, ours: string, theirs: string): Promise<TrialMerge> {
  const args = [
    'merge-tree',
    '--write-tree',
    '-z',
    '--name-only',
    '--no-messages',
    '--end-of-options',
    ours,
    theirs,
  ];
  const result = await tryGit(cwd, args);
  const [tree, ...conflicts] = result.stdout.split('\0').filter((field) => field !== '');
  if (result.exitCode > 1 || tree === undefined) throw gitFailure(args, result);
  return { tree, conflicts, isClean: result.exitCode === 0 };
}

/** A commit to compute with, or to keep files by. It is never part of a branch, so it needs no hook or signature. */
export function scratchCommit(
  cwd: string,
  tree: string,
  parents: readonly string[],
  message = 'wtx',
): Promise<string> {
  return gitValue(cwd, [
    'commit-tree',
    '--no-gpg-sign',
    ...parents.flatMap((parent) => ['-p', parent]),
    '-m',
    message,
    tree,
  ]);
}

/** Fails, having changed nothing, rather than overwrite any file that git does not have. */
export async function fastForward(worktreePath: string, commit: string): Promise<void> {
  await git(worktreePath, [...PLAIN_MERGE, '--ff-only', commit]);
}
