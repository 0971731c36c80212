import type { FixCheck, ThreadFix } from '../../core/unfinished/index.ts';
import type { TriagedThread } from './triage-threads.ts';

export interface FixResult {
  label: string;
  request: { number: number; url: string; branch: string };
  /** How many threads waited for a fix when the run began. */
  unresolved: number;
  /** Empty when the run resumed an earlier one's fixes. */
  threads: TriagedThread[];
  fixes: FixReport[];
  /** Null when nothing was fixed. */
  tests: FixCheck['tests'] | null;
  pushed: boolean;
  /** The local branch that still holds the fixes. */
  branch: string | null;
  /** The URL of the separate pull request, if the fixes went into one. */
  separateRequest: string | null;
  replies: ThreadReplyResult[];
  costUsd: number;
}

export interface FixReport extends Pick<ThreadFix, 'id' | 'place' | 'title' | 'note' | 'commits'> {
  status: 'verified' | 'unverified' | 'declined';
}

export interface ThreadReplyResult {
  id: string;
  replied: boolean;
  resolved: boolean;
  error: string | null;
}
