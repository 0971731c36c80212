export interface CreateOptions {
  branch: string;
  /** What a new branch starts from: a branch, `HEAD` for the current one, or any commit. Given none, the base. */
  base?: string;
  /** The exact commit for a new branch. `base` then only names what it will be merged into. */
  startAt?: string;
  ticket?: string;
  /** Kept for `list` and `status`, which ask no tracker. */
  ticketTitle?: string;
  /** The remote to take the branch from, where several have it. */
  remote?: string;
  /** Overrides the placement settings. */
  path?: string;
  /** Also overrides them: the worktree goes into this folder, under its branch's name. */
  parentDir?: string;
  /** False: nothing is fetched. */
  fetch?: boolean;
  /** False: dependencies are not installed. */
  install?: boolean;
  /** On a feature branch, asks whether to stack on it. Without this, work starts from the base. */
  offerToStack?: boolean;
  /** Fails rather than make a branch that is neither local nor on a remote. */
  mustExist?: boolean;
  /** Moves the current worktree's uncommitted work into the new one. */
  withChanges?: boolean;
  temporary?: boolean;
  /**
   * Someone else's code: no files are copied or linked, and no installer, hook or submodule update runs.
   * The mark stays with the branch until `false` lifts it.
   */
  untrusted?: boolean;
  /** The number of the pull request from a fork that the branch is a copy of. */
  forkRequest?: number;
  /** With no placement set, uses `by-task`. */
  byTask?: boolean;
}

/** `CreateOptions` in which a null `branch` asks for a detached worktree at `base`. */
export type CreationOptions = Omit<CreateOptions, 'branch'> & { branch: string | null };

type FlagOption =
  'base' | 'remote' | 'path' | 'parentDir' | 'fetch' | 'install' | 'withChanges' | 'temporary';

/** The options that stand for a flag of `wt create`. */
export interface CreateCommandOptions extends Pick<CreateOptions, FlagOption> {
  detach?: boolean;
  /** Other repositories that get a worktree for the same branch. */
  repos?: readonly string[];
  verify?: boolean;
  /** Starts Claude Code there. */
  startAgent?: boolean;
  /** Starts the agent of this name there. */
  agent?: string;
}
