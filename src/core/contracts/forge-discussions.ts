import type { ChangeRequest } from './forge-pull-requests.ts';

export interface Review {
  author: string;
  bot: boolean;
  verdict: 'approved' | 'changes_requested';
  /** Always empty on GitLab, where a review's text is a thread. */
  body: string;
}

export interface Reviews {
  /** The standing verdict of each person and bot that has given one. */
  list(number: number): Promise<Review[]>;
  /** Throws `head_moved` or `approve_forbidden`. */
  approve(request: Revision): Promise<void>;
}

/** A request, at the commit that was read. */
export type Revision = Pick<ChangeRequest, 'number' | 'head'>;

export interface Place {
  /** A renamed file goes by either name. */
  path: string;
  line: number;
  /** `old` counts lines before the change, as a removed line needs. */
  side: 'new' | 'old';
}

export interface Comment {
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

export interface Thread {
  id: string;
  /** Null for a general thread. `line` is null when it is outdated, or about the whole file. */
  place: (Omit<Place, 'line'> & { line: number | null }) | null;
  /** `plain` is a comment that the forge cannot resolve. */
  state: 'unresolved' | 'resolved' | 'plain';
  /** Oldest first, and never empty. */
  comments: Comment[];
}

export interface Post {
  /** Hidden in the text, so that posting twice gives one. Any string, unique within the request. */
  key: string;
  body: string;
}

export interface InlinePost extends Post {
  place: Place;
}

export interface InlineResult {
  key: string;
  status: 'posted' | 'already_posted' | 'outside_diff';
}

export interface Threads {
  /** Every thread, inline and general, without system notes. */
  list(number: number): Promise<Thread[]>;
  /** A general comment. The same key with new text edits it. */
  comment(number: number, post: Post): Promise<Comment>;
  /** Starts a thread for each post whose line the diff shows. Throws `head_moved` before it posts any. */
  start(request: Revision, posts: readonly InlinePost[]): Promise<InlineResult[]>;
  reply(number: number, thread: Thread, post: Post): Promise<Comment>;
  /** False for a thread that is still `plain`. */
  resolve(number: number, thread: Thread): Promise<boolean>;
}

export interface Issue {
  number: number;
  url: string;
  title: string;
  open: boolean;
}

export interface Issues {
  /** The issues of this repository that, by the forge's reading, the request closes. */
  closedBy(request: number): Promise<Issue[]>;
  /** The key is unique within the repository. */
  create(issue: Post & { title: string }): Promise<Issue>;
  close(number: number): Promise<Issue>;
}
