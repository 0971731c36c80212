import type { Checks } from '../../../core/contracts/forge-checks.ts';
import type { Comment, Issue, Review, Revision, Thread } from '../../../core/contracts/forge-discussions.ts';
import type {
  ChangeRequest,
  MergeOrder,
  NewRequest,
  Readiness,
  RequestChanges,
  Requests,
} from '../../../core/contracts/forge-pull-requests.ts';
import type { FileDiff, Position } from './diff-positions.ts';

/**
 * What differs between forges: single reads and writes. The rules that make writes safe to repeat, keep text inert
 * and pin a merge are laid over it once, for both.
 */
export interface Driver {
  user: () => Promise<string>;
  requests: RequestDriver;
  merging: MergeDriver;
  checks: Checks;
  reviews: ReviewDriver;
  threads: ThreadDriver;
  issues: IssueDriver;
}

export interface RequestDriver extends Pick<Requests, 'get' | 'find' | 'list' | 'fork'> {
  /** For at most 25 keys. */
  statuses: Requests['statuses'];
  create(request: NewRequest): Promise<ChangeRequest>;
  edit(current: ChangeRequest, changes: RequestChanges): Promise<void>;
  close(number: number): Promise<void>;
}

export interface MergeDriver {
  /** Asks once. `willQueue`: the forge decides later, so a rule that is not yet met is no obstacle. */
  readiness(number: number): Promise<Readiness & { willQueue: boolean }>;
  submit(request: ChangeRequest, order: MergeOrder): Promise<void>;
}

export interface ReviewDriver {
  list(number: number): Promise<Review[]>;
  hasApproved(request: Revision): Promise<boolean>;
  approve(request: Revision): Promise<void>;
}

export interface PlacedComment {
  body: string;
  position: Position;
}

export interface ThreadDriver {
  /** How many inline comments one write can carry. */
  batchSize: number;
  list(number: number): Promise<Thread[]>;
  /** The request's diff, and a way to comment on it. */
  diff(request: Revision): Promise<{ files: FileDiff[]; post: (batch: PlacedComment[]) => Promise<void> }>;
  comment(number: number, body: string): Promise<Comment>;
  edit(number: number, comment: Comment, body: string): Promise<Comment>;
  /** Null where the forge has no replies to such a thread. */
  replier(number: number, thread: Thread): ((body: string) => Promise<Comment>) | null;
  resolve(number: number, thread: Thread): Promise<void>;
}

export interface IssueDriver {
  closedBy(request: number): Promise<Issue[]>;
  get(number: number): Promise<Issue>;
  /** The latest that the token's user opened. */
  mine(limit: number): Promise<(Issue & { body: string })[]>;
  create(title: string, body: string): Promise<Issue>;
  close(number: number): Promise<Issue>;
}
