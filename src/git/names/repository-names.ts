/** A repository's branches, remotes and worktrees, for Tab completion. Too loosely read to base a change on. */
export interface RepositoryNames {
  /** The full names of local and remote-tracking branches. */
  refs: string[];
  remotes: string[];
  /** The worktrees that are on a branch, or rebasing one. */
  worktrees: { branch: string; path: string; isMain: boolean }[];
}

export const NO_NAMES: RepositoryNames = { refs: [], remotes: [], worktrees: [] };
