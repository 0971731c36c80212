import type { Bare, Files, MergeMethod } from './bare.ts';
import type { IssueDetails } from './issue-activity.ts';

/** The token's user. Any login that ends in `-bot` is a bot. */
export const USER = 'test-user';
export const isBot = (login: string) => login.endsWith('-bot');

export interface StoredRequest {
  number: number;
  /** Without GitLab's "Draft:". */
  title: string;
  body: string;
  author: string;
  state: 'open' | 'merged' | 'closed';
  draft: boolean;
  queued: boolean;
  base: string;
  baseTip: string;
  branch: string;
  head: string;
  fork: Bare | null;
  /** The fork has been deleted. */
  forkGone: boolean;
  maintainersCanPush: boolean;
  milestone: string | null;
  mergeCommit: string | null;
  mergeMethod: MergeMethod | null;
  /** An administrator's merge went past the branch's rules. */
  bypassedRules: boolean;
  threads: StoredThread[];
  reviews: StoredReview[];
  /** Who has been asked to review, and has not answered since. A team is `acme/<team>`. */
  awaitedReviewers: string[];
  labels: string[];
  /** How many more reads find its mergeability still unknown. */
  unsettledReads: number;
  /** When `head` will catch up with a push, as a number of calls to the server. */
  catchesUpAt?: number;
  autoMerge?: { method: MergeMethod; message?: string } | null;
  /** The queue or the train has dropped it at `head`, after CI failed on the `trial` merge. */
  dropped?: { id: string; head: string; trial: string };
  /** GitHub: it is in one of GitHub's own stacks, whose bottom goes into this branch. */
  stackedOnto?: string;
  asyncMerge?: { result: object | null };
  /** GitLab: the commit that its own rebase made, and for how many more reads that seems to run. */
  rebase?: { commit: string | null; runningReads: number };
}

export interface StoredThread {
  id: number;
  /** A renamed file has its new name. */
  place: { path: string; line: number; side: 'new' | 'old' } | null;
  /** The head that it was written on. */
  commit: string;
  /** On GitHub, only a thread with a place can be. */
  resolvable: boolean;
  resolved: boolean;
  outdated: boolean;
  comments: StoredComment[];
}

export interface StoredComment {
  id: number;
  author: string;
  body: string;
}

export interface StoredReview extends StoredComment {
  verdict: 'approved' | 'changes_requested' | 'commented';
  commit: string;
}

export interface StoredIssue extends IssueDetails {
  number: number;
  title: string;
  body: string;
  author: string;
  open: boolean;
}

export interface CheckSeed {
  name: string;
  /** `neutral` is, on GitLab, a failure that is allowed. */
  state: 'passed' | 'failed' | 'pending' | 'skipped' | 'neutral';
  log?: string;
  /** From an outside CI service: a commit status, with no log. On GitHub, `app` makes it a check run. */
  external?: boolean | 'app';
  /** `continue-on-error`, or `allow_failure`. */
  allowedToFail?: boolean;
  /** When it appeared. Long ago by default. */
  at?: Date;
  /** On GitHub: its workflow's file without `.yml` (`ci` by default), which run of that, and which attempt of the run. */
  workflow?: string;
  run?: number;
  /** On GitHub: what started its run. `pull_request` by default. */
  event?: string;
  attempt?: number;
  /** On GitLab: the trigger job whose child pipeline it is in. A `detached` trigger does not wait for the child. */
  child?: string;
  detached?: boolean;
}

export interface RequestSeed extends Partial<
  Pick<StoredRequest, 'title' | 'body' | 'author' | 'draft' | 'base' | 'milestone' | 'maintainersCanPush'>
> {
  branch: string;
  /** Committed on the branch. One that does not exist is started from the base, with a file of its own by default. */
  files?: Files;
  fork?: boolean;
}

export interface ThreadSeed extends Partial<Pick<StoredThread, 'resolved' | 'resolvable' | 'outdated'>> {
  body: string;
  author?: string;
  path?: string;
  line?: number;
  side?: 'new' | 'old';
  /** From the same author. */
  replies?: string[];
}

export const defaultRules = () => ({
  isPublic: false,
  canMerge: true,
  canApprove: true,
  /** On GitHub, an administrator's merge passes the rules below without a word. */
  admin: false,
  /** GitHub: an app's token, for which there is no `viewerPermission`. */
  isApp: false,
  /** GitHub: where the rules below are kept. Only an administrator can read all of a classic rule. */
  protection: 'classic' as 'classic' | 'ruleset',
  requiredApprovals: 0,
  /** A push dismisses the approvals. GitLab's own rebase does not. */
  dismissApprovals: false,
  /** Checks that must have passed, by name. */
  requiredChecks: [] as string[],
  /** GitHub: types of rules that block every merge, such as `required_signatures`. */
  unmetRules: [] as string[],
  /** On GitLab, only squashing can be forbidden or forced. */
  methods: ['squash', 'merge', 'rebase'] as MergeMethod[],
  allowAutoMerge: true,
  /** For how many calls a request goes on showing its old head after a push. */
  headLag: 0,
  requirePassingChecks: false,
  /** GitHub refuses it every check run. `without-rollup`: also what the checks add up to. */
  fineGrainedToken: false as boolean | 'without-rollup',
  disabledWorkflows: [] as string[],
  requireResolvedThreads: false,
  requireUpToDate: false,
  /** A merge queue, or on GitLab a merge train. `scheduled`: GitLab answers 200 to a merge and only schedules it. */
  queue: false as boolean | 'scheduled',
  /** GitHub refuses merge commits. GitLab only fast-forwards, which is its way to merge by rebase. */
  linearHistory: false,
  deleteBranchOnMerge: false,
  /** For how many reads mergeability is unknown after the head or the base has moved. */
  mergeabilityDelay: 1,
});
