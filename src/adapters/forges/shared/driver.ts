import type {
  ForgeChecks,
  ForgeComment,
  ForgeIssue,
  ForgeIssues,
  ForgeMergeOptions,
  ForgeMerging,
  ForgePullRequests,
  ForgeReview,
  ForgeReviews,
  ForgeThread,
  MergeReadiness,
  NewPullRequest,
  PullRequest,
  PullRequestChanges,
  PullRequestKey,
  PullRequestRevision,
  PullRequestStatus,
  RepositoryName,
} from '../../../core/contracts/index.ts';
import type { LabelDriver, ReviewerDriver } from './reviewers-and-labels.ts';

/**
 * What differs between forges: single reads and writes. The rules that make writes safe to repeat, keep text inert
 * and pin a merge are added by `forgeConnector`, once for every forge.
 */
export interface ForgeDriver {
  user: () => Promise<string>;
  requests: PullRequestDriver;
  merging: MergeDriver;
  checks: ForgeChecks;
  reviews: ReviewDriver;
  reviewers?: ReviewerDriver;
  labels?: LabelDriver;
  threads: ThreadDriver;
  issues: IssueDriver;
}

/** A fork that the clone pushes to, under its present name. */
export interface OwnFork extends RepositoryName {
  /** What `forkId` is for its pull requests. */
  id: string;
}

export interface BranchLocation {
  branch: string;
  /** Null for the repository itself. */
  fork: OwnFork | null;
}

/** A driver sets `fromFork` for every fork, the user's own included, and `forkId` unless that fork is gone. */
export type DriverPullRequest = PullRequest & { forkId?: string };
export type DriverStatus = PullRequestStatus & Pick<DriverPullRequest, 'fromFork' | 'forkId'>;

export interface PullRequestDriver extends Pick<ForgePullRequests, 'fork'> {
  get(number: number): Promise<DriverPullRequest>;
  find(location: BranchLocation): Promise<DriverPullRequest | null>;
  list(filter?: { base?: string; limit?: number }): Promise<DriverPullRequest[]>;
  /** For at most 25 in all. */
  statuses(
    numbers: readonly number[],
    branches: readonly BranchLocation[],
  ): Promise<Map<PullRequestKey, DriverStatus>>;
  /** Follows a rename. */
  locateFork(address: RepositoryName): Promise<OwnFork>;
  create(request: NewPullRequest, fork: OwnFork | null): Promise<DriverPullRequest>;
  edit(current: PullRequest, changes: PullRequestChanges): Promise<void>;
  close(number: number): Promise<void>;
}

export interface MergeDriver extends Pick<ForgeMerging, 'rules' | 'queueRemoval'> {
  /** Asks once. `willQueue`: the forge decides later, so a rule that is not yet met is no obstacle. */
  readiness(number: number): Promise<MergeReadiness & { willQueue: boolean }>;
  submit(request: PullRequest, order: ForgeMergeOptions): Promise<void>;
  autoMerge?: { enable: MergeDriver['submit']; disable(number: number): Promise<void> };
  rebase?: { start(number: number): Promise<unknown>; isRunning(number: number): Promise<boolean> };
}

export interface ReviewDriver extends Required<ForgeReviews> {
  /** The user's standing verdict, unless the forge shows it to be of another commit. */
  ownVerdict(request: PullRequestRevision): Promise<ForgeReview['verdict'] | null>;
}

export interface ForgeFileDiff {
  oldPath: string;
  newPath: string;
  /** The hunks. Empty for a binary file, a plain rename, or a diff too large for the forge to show. */
  patch: string;
}

/** An added line has no old number, a removed one no new number, and an unchanged one both. */
export interface DiffPosition {
  oldPath: string;
  newPath: string;
  oldLine: number | null;
  newLine: number | null;
}

export interface PositionedComment {
  body: string;
  position: DiffPosition;
}

export interface ThreadDriver {
  /** How many inline comments one write can carry. */
  batchSize: number;
  list(number: number): Promise<ForgeThread[]>;
  /** The pull request's diff, and a way to comment on it. */
  diff(
    request: PullRequestRevision,
  ): Promise<{ files: ForgeFileDiff[]; post: (batch: PositionedComment[]) => Promise<void> }>;
  comment(number: number, body: string): Promise<ForgeComment>;
  edit(number: number, comment: ForgeComment, body: string): Promise<ForgeComment>;
  /** Null where the forge has no replies to such a thread. */
  replier(number: number, thread: ForgeThread): ((body: string) => Promise<ForgeComment>) | null;
  resolve?: (number: number, thread: ForgeThread) => Promise<void>;
}

export interface IssueDriver extends Pick<ForgeIssues, 'tracking'> {
  closedBy(request: number): Promise<ForgeIssue[]>;
  get(number: number): Promise<ForgeIssue>;
  /** The latest issues that the token's user opened. */
  mine(limit: number): Promise<(ForgeIssue & { body: string })[]>;
  create(title: string, body: string): Promise<ForgeIssue>;
  close(number: number): Promise<ForgeIssue>;
}

/** Splits work to fit the limits that a driver has for one call. */
export function batchesOf<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}
