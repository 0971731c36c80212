/** A repository's branches, remotes and worktrees, for Tab completion. Too loosely read to base a change on. */
export interface RepositoryNames {
  /** Null outside a repository. */
  commonDir: string | null;
  /** The full names of local and remote-tracking branches. */
  refs: string[];
  remotes: string[];
  /** The worktrees that are on a branch, or rebasing one. */
  worktrees: { branch: string; path: string; isMain: boolean }[];
}

export const NO_NAMES: RepositoryNames = { commonDir: null, refs: [], remotes: [], worktrees: [] };
