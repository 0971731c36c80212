import type { PullRequest } from './forge-pull-requests.ts';

export interface MergeReadiness {
  request: PullRequest;
  /** `unknown`: the forge was still working it out when wtx stopped asking. */
  state: 'ready' | 'conflicts' | 'behind' | 'draft' | 'blocked' | 'unknown' | 'not_open';
  /** Finishes the sentence "It cannot be merged: …". Empty when it is ready. */
  reason: string;
  /** An approval is among what blocks it. */
  needsApproval?: boolean;
  /** The forge will merge it by itself once nothing blocks it. */
  hasAutoMerge?: boolean;
}

export interface ForgeMergeOptions {
  /** The commit that was checked. No other is merged. */
  head: string;
  method: 'squash' | 'merge' | 'rebase';
  /** For the squash or merge commit. By default the forge writes one. */
  message?: { subject: string; body: string };
}

/** What a forge demands of a merge into one branch. Null stands for what it does not tell the token's user. */
export interface MergeRules {
  mayMerge: boolean | null;
  methods: ForgeMergeOptions['method'][];
  mustBeUpToDate: boolean | null;
  /** Unless they are squashed, the branch's commits land as they are, so it is kept up to date by rebasing. */
  keepsLinearHistory: boolean;
  /** A merge queue or a merge train, which tests the merge itself. */
  hasQueue: boolean;
  requiresApproval: boolean;
  pushDismissesApprovals: boolean | null;
  allowsAutoMerge: boolean;
  /** The branch of an unmerged pull request that the forge would merge along with this one. */
  mergesAlong: string | null;
}

/** A merge queue has dropped a pull request, and nothing has been pushed to it since. */
export interface QueueRemoval {
  id: string;
  reason: string;
  /** The trial merge that the queue tested. */
  commit: string | null;
}

export interface ForgeMerging {
  /** Waits, for up to half a minute, while the forge works it out. */
  readiness(number: number): Promise<MergeReadiness>;
  /**
   * Returns the pull request as read back: either merged, or open and `queued`. It never overrides a rule.
   * Throws `head_moved`, `not_mergeable` (with `data.readiness`) or `merge_forbidden`.
   */
  merge(number: number, order: ForgeMergeOptions): Promise<PullRequest>;
  /** Some rules depend on the pull request, so give its number once there is one. */
  rules?(base: string, number?: number): Promise<MergeRules>;
  /**
   * Has the forge merge once its rules are met, and returns the pull request as read back, which may be merged already.
   * It is refused unless the pull request is at `order.head`. A forge may leave it on after a later push.
   */
  enableAutoMerge?(number: number, order: ForgeMergeOptions): Promise<PullRequest>;
  disableAutoMerge?(number: number): Promise<void>;
  /**
   * Has the forge rebase the branch onto its base, which keeps its approvals, and waits for that to end. A rebase that
   * conflicts leaves the branch at `head`.
   */
  rebase?(number: number, head: string): Promise<void>;
  /** Only for a forge whose `checks` do not show that the queue's own CI has failed. */
  queueRemoval?(number: number): Promise<QueueRemoval | null>;
}
