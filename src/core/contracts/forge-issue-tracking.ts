// What a forge has to offer for its issues to serve as tickets. `adapters/trackers/issues` adds the rules of a tracker.

export interface ForgePerson {
  id: string;
  login: string;
  bot: boolean;
}

export interface TrackedIssue {
  number: number;
  url: string;
  title: string;
  body: string;
  state: IssueState;
  labels: string[];
  assignees: string[];
  author: ForgePerson;
  createdAt: string;
  updatedAt: string;
}

/** Only a forge that `hasCloseReasons` tells `not_planned` from `closed`. */
export type IssueState = 'open' | 'closed' | 'not_planned';

export interface IssueComment {
  id: string;
  author: ForgePerson;
  body: string;
  createdAt: string;
  updatedAt: string;
}

export interface IssueEvent {
  kind: 'labeled' | 'unlabeled' | 'closed' | 'reopened';
  /** Null unless a label changed. */
  label: string | null;
  at: string;
  by: ForgePerson;
}

/** An issue that another depends on or belongs to. It may be in another repository. */
export interface RelatedIssue extends Pick<TrackedIssue, 'number' | 'title' | 'state'> {
  /** As `owner/name`. Null for this repository. */
  repository: string | null;
}

export interface IssueFilter {
  onlyOpen?: boolean;
  label?: string;
  /** A login. */
  assignee?: string;
  updatedSince?: string;
}

/** Single reads and writes. A write is sent once, and its text is sent as it is. */
export interface IssueTracking {
  hasCloseReasons: boolean;
  me(): Promise<ForgePerson>;
  /** Whether people outside the project can read and comment. */
  isPublic(): Promise<boolean>;
  hasWriteAccess(login: string): Promise<boolean>;
  /** Whether the account posts for strangers, also on a private repository. */
  relaysStrangers?(login: string): boolean;

  /** Null for a number that is missing or a pull request's, and for an issue that was deleted or moved away. */
  get(number: number): Promise<TrackedIssue | null>;
  /** Newest first. Pull requests may use up part of `limit`, so `more` tells whether older issues may exist. */
  list(filter: IssueFilter, limit: number): Promise<{ issues: TrackedIssue[]; more: boolean }>;
  /** Oldest first, without the forge's own notes. */
  comments(number: number): Promise<IssueComment[]>;
  /** Oldest first. */
  events(number: number): Promise<IssueEvent[]>;
  blockers(number: number): Promise<RelatedIssue[]>;
  /** The names of the labels that the repository has. */
  labels(): Promise<string[]>;

  edit(number: number, text: { title?: string; body?: string }): Promise<unknown>;
  setState(number: number, state: IssueState): Promise<unknown>;
  /** Gives the assignees afterwards, since a forge may ignore the change without a word. */
  assign(number: number, person: ForgePerson): Promise<string[]>;
  /** Creates the labels that the repository lacks. Gives the issue's labels afterwards, for the same reason. */
  changeLabels(number: number, change: { add: string[]; remove: string[] }): Promise<string[]>;
  addComment(number: number, body: string): Promise<unknown>;
  editComment(number: number, commentId: string, body: string): Promise<unknown>;

  /** For a forge that has sub-issues of its own. */
  subIssues?: {
    parentOf(number: number): Promise<RelatedIssue | null>;
    childrenOf(number: number): Promise<RelatedIssue[]>;
    /** False if this server turns out to have no sub-issues. */
    add(parent: number, child: number): Promise<boolean>;
  };
}
