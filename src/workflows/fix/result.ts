import type { CiStatus } from '../../core/contracts/index.ts';
import type { FixCheck, ThreadFix } from '../../core/unfinished/index.ts';
import type { TriagedThread } from './triage-threads.ts';

export interface FixResult {
  label: string;
  request: { number: number; url: string; branch: string };
  /** How many threads waited for a fix when the run began. */
  unresolved: number;
  /** Empty when the run resumed an earlier one's fixes. */
  threads: TriagedThread[];
  /** CI when the run began. Null if it was not read, as when the run resumed an earlier one's fixes. */
  ci: CiStatus['state'] | null;
  /** The failed checks, triaged as the threads are. */
  checks: TriagedThread[];
  fixes: FixReport[];
  /** Null when nothing was fixed. */
  tests: FixCheck['tests'] | null;
  pushed: boolean;
  /** The local branch that still holds the fixes. */
  branch: string | null;
  /** The URL of the separate pull request, if the fixes went into one. */
  separateRequest: string | null;
  replies: ThreadReplyResult[];
  /** The URL of the summary comment. */
  summary: string | null;
  /** Who was asked to review again. */
  reviewRequested: string[];
  /** The user's own copy of the branch. Null if there is none, or nothing was pushed to the branch. */
  localBranch: 'updated' | 'behind' | null;
  /** What failed after the push, apart from replies. The same command tries it again. */
  followUpErrors: string[];
  costUsd: number;
}

export interface FixReport extends Pick<ThreadFix, 'id' | 'place' | 'title' | 'note' | 'commits'> {
  kind: 'thread' | 'check';
  status: 'verified' | 'unverified' | 'declined';
}

export interface ThreadReplyResult {
  id: string;
  replied: boolean;
  resolved: boolean;
  error: string | null;
}
