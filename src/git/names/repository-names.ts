/** What can be named in a repository. Enough for Tab completion, and never a ground for changing anything. */
export interface RepositoryNames {
  /** The full names of local and remote-tracking branches. */
  refs: string[];
  remotes: string[];
  /** Those that are on a branch, or rebasing one. */
  worktrees: { branch: string; path: string; isMain: boolean }[];
}

export const NO_NAMES: RepositoryNames = { refs: [], remotes: [], worktrees: [] };
