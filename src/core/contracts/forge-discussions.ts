import type { IssueTracking } from './forge-issue-tracking.ts';
import type { PullRequest } from './forge-pull-requests.ts';

export interface ForgeReview {
  author: string;
  bot: boolean;
  verdict: 'approved' | 'changes_requested';
  /** Always empty on a forge that keeps a review's text as a thread. */
  body: string;
  /** The forge does not count this verdict, as it does not that of a passer-by in a public repository. */
  isAdvisory?: boolean;
}

export interface ForgeReviews {
  /** The standing verdict of each person and bot that has given one. */
  list(number: number): Promise<ForgeReview[]>;
  /** Throws `head_moved` or `approve_forbidden`. */
  approve(request: PullRequestRevision): Promise<void>;
  /** `body` is left out on a forge whose verdicts have no text. Throws `head_moved` or `request_changes_forbidden`. */
  requestChanges?(request: PullRequestRevision, body: string): Promise<void>;
}

/** A pull request, at the commit that was read. */
export type PullRequestRevision = Pick<PullRequest, 'number' | 'head'>;

export interface CommentPlace {
  /** A renamed file goes by either name. */
  path: string;
  line: number;
  /** `old` counts lines before the change, as a removed line needs. */
  side: 'new' | 'old';
}

export interface ForgeComment {
  id: string;
  url: string;
  author: string;
  bot: boolean;
  /** Written by the token's user. */
  mine: boolean;
  body: string;
  /** A digest of the key that wtx posted it with. Null for any other comment. */
  mark: string | null;
}

export interface ForgeThread {
  id: string;
  /** Null for a general thread. `line` is null when it is outdated, or about the whole file. */
  place: (Omit<CommentPlace, 'line'> & { line: number | null }) | null;
  /** `plain` is a comment that the forge cannot resolve. */
  state: 'unresolved' | 'resolved' | 'plain';
  /** Oldest first, and never empty. */
  comments: ForgeComment[];
}

export interface ForgePost {
  /** Hidden in the text, so that posting twice gives one. Any string, unique within the pull request. */
  key: string;
  body: string;
}

export interface InlinePost extends ForgePost {
  place: CommentPlace;
}

export interface InlinePostResult {
  key: string;
  status: 'posted' | 'already_posted' | 'outside_diff';
}

export interface ForgeThreads {
  /** False where only the forge's web pages can resolve a thread. */
  canResolve?: boolean;
  /** Every thread, inline and general, without system notes. */
  list(number: number): Promise<ForgeThread[]>;
  /** A general comment. The same key with new text edits it. */
  comment(number: number, post: ForgePost): Promise<ForgeComment>;
  /** Starts a thread for each post whose line the diff shows. Throws `head_moved` before it posts any. */
  start(request: PullRequestRevision, posts: readonly InlinePost[]): Promise<InlinePostResult[]>;
  reply(number: number, thread: ForgeThread, post: ForgePost): Promise<ForgeComment>;
  /** False for a thread that is still `plain`, and where the forge cannot resolve any. */
  resolve(number: number, thread: ForgeThread): Promise<boolean>;
}

export interface ForgeIssue {
  number: number;
  url: string;
  title: string;
  open: boolean;
}

export interface ForgeIssues {
  /** The issues of this repository that, by the forge's reading, the pull request closes. */
  closedBy(request: number): Promise<ForgeIssue[]>;
  /** The key is unique within the repository. */
  create(issue: ForgePost & { title: string }): Promise<ForgeIssue>;
  /** The issue that `create` would return for this key, if there is one. */
  find?(key: string): Promise<ForgeIssue | null>;
  close(number: number): Promise<ForgeIssue>;
  /** For a forge whose issues can serve as tickets. */
  tracking?: IssueTracking;
}
