import type { StepReport } from '../../core/operations/steps.ts';

export interface CreateOptions {
  branch: string;
  /** What a new branch starts from: a branch, `HEAD` for the current one, or any commit. Given none, the base. */
  base?: string;
  /** The exact commit for a new branch. `base` then only names what it will be merged into. */
  startAt?: string;
  ticket?: string;
  /** The remote to take the branch from, where several have it. */
  remote?: string;
  /** Overrides the placement settings. */
  path?: string;
  /** False: the remote is not asked for news. */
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
  /** The number of the request from a fork that the branch is a copy of. */
  forkRequest?: number;
  /** With no placement set, uses `by-task`. */
  byTask?: boolean;
}

/** A null `branch` asks for a detached worktree at `base`. */
export type CreateOrDetachOptions = Omit<CreateOptions, 'branch'> & { branch: string | null };

export interface OpenedWorktree<Branch extends string | null = string> {
  path: string;
  branch: Branch;
  base: string;
  status: 'created' | 'reopened';
  ticket: string | null;
  port: number;
  /** False while a step of its set-up has failed or waits for trust. */
  ready: boolean;
  steps: StepReport[];
}

export type AnyOpenedWorktree = OpenedWorktree<string | null>;
