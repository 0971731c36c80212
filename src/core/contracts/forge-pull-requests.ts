/** A pull request or a merge request. */
export interface PullRequest {
  number: number;
  url: string;
  title: string;
  body: string;
  author: string;
  state: 'open' | 'merged' | 'closed';
  draft: boolean;
  /** In a merge queue, or scheduled to merge. It is still open. */
  queued: boolean;
  base: string;
  /** The source branch. In a fork it may share its name with an unrelated branch here. */
  branch: string;
  /** The commit at its tip. Once merged, the commit that was merged, whatever the branch did later. */
  head: string;
  /** Where the remote keeps `head`, for forks and deleted branches too. */
  headRef: string;
  /** Its branch is not where this clone pushes a branch of that name. False for one from the user's own fork. */
  fromFork: boolean;
  /** Set with `fromFork` in a clone of a fork, for a branch of the repository that has the pull request. */
  fromUpstream?: boolean;
  milestone: string | null;
  /** What the base branch gained. Null until it is merged. */
  mergeCommit: string | null;
}

export interface NewPullRequest {
  branch: string;
  base: string;
  title: string;
  body: string;
  draft?: boolean;
}

export type PullRequestChanges = Partial<Pick<PullRequest, 'title' | 'body' | 'base' | 'draft'>>;

/** For display and clean-up. To decide on a merge, ask `ForgeChecks` and `ForgeMerging`. */
export interface PullRequestStatus extends Pick<
  PullRequest,
  'number' | 'url' | 'title' | 'state' | 'draft' | 'queued' | 'base' | 'head'
> {
  review: 'approved' | 'changes_requested' | 'required' | null;
  /** Null when nothing has reported on `head`. */
  ci: 'passed' | 'failed' | 'pending' | null;
}

/** A branch where this clone pushes it (never in someone else's fork), or a pull request's number. */
export type PullRequestKey = string | number;

export interface PullRequestFork {
  /** By SSH if the remote is, else by HTTPS. */
  url: string;
  /** Its author lets maintainers push, or the user may push there anyway. */
  pushable: boolean;
}

export interface ForgePullRequests {
  get(number: number): Promise<PullRequest>;
  /** The open pull request from a branch of this clone's, else its latest, which may be of an older commit. */
  find(branch: string): Promise<PullRequest | null>;
  /** Open pull requests, newest first. Those whose base is a feature branch are stacked on it. */
  list(filter?: { base?: string; limit?: number }): Promise<PullRequest[]>;
  /** As `find` and `get` would choose, in one call for every 25 keys. A key with no pull request is left out. */
  statuses(keys: readonly PullRequestKey[]): Promise<Map<PullRequestKey, PullRequestStatus>>;
  /** Null when the pull request is not from a fork, or the fork is gone. */
  fork(number: number): Promise<PullRequestFork | null>;
  /** Returns the branch's open pull request, unchanged, if it has one. */
  open(request: NewPullRequest): Promise<PullRequest>;
  /** A new `base` retargets it. Mentions on lines that the description already has are left alone. */
  update(number: number, changes: PullRequestChanges): Promise<PullRequest>;
  /** Leaves one that is merged or closed as it is. */
  close(number: number): Promise<PullRequest>;
}
