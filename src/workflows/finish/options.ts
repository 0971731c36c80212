import type { ForgeMergeOptions } from '../../core/contracts/forge-pull-requests.ts';

export interface FinishOptions {
  /** A branch, a ticket ID, a path, or a request's number or URL. By default, the current worktree. */
  subject?: string;
  /** The branch to merge into, in place of the one that the settings or the request name. */
  into?: string;
  /** Overrides `ship.merge`. */
  merge?: ForgeMergeOptions['method'];
  /** Adds the agents' review to the checks. */
  review?: boolean;
  /** Lets an agent try to mend conflicts, failing gates and failing CI. */
  fix?: boolean;
  /** False: pauses while CI is running. */
  wait?: boolean;
  /** Takes a draft request out of draft. */
  ready?: boolean;
  /** Opens a new request for commits made after the branch's last one was merged. */
  again?: boolean;
  /** Runs the gates on a fork's code. */
  trust?: boolean;
  /** Ends the worktree's agent after the merge even while it works, without asking. */
  endAgent?: boolean;
}
