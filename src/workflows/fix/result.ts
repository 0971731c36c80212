import type { ThreadReplyResult } from './reply-to-threads.ts';
import type { FixContext } from './context.ts';
import type { TriagedThread } from './triage-threads.ts';
import type { FixCheck, FixState } from '../../core/unfinished/fix-state.ts';

export interface FixResult {
  label: string;
  request: { number: number; url: string; branch: string };
  /** How many threads waited for a fix when the run began. */
  unresolved: number;
  /** Empty when the run went on with an earlier one's fixes. */
  threads: TriagedThread[];
  fixes: {
    id: string;
    place: string;
    title: string;
    status: 'verified' | 'unverified' | 'declined';
    note: string;
    commits: string[];
  }[];
  /** Null when nothing was fixed. */
  tests: FixCheck['tests'] | null;
  pushed: boolean;
  /** The local branch that still holds the fixes. */
  branch: string | null;
  /** Its URL. */
  separateRequest: string | null;
  replies: ThreadReplyResult[];
  costUsd: number;
}

export function buildFixResult(
  { label, request: { number, url, branch }, costUsd }: FixContext,
  work: FixState | null,
  facts: Pick<FixResult, 'unresolved' | 'threads' | 'replies'>,
): FixResult {
  const fixes = (work?.fixes ?? []).map(
    ({ id, place, title, status, note, commits }): FixResult['fixes'][number] => {
      const standing = work?.check?.verified.includes(id) ? 'verified' : 'unverified';
      return { id, place, title, status: status === 'made' ? standing : 'declined', note, commits };
    },
  );
  return {
    label,
    request: { number, url, branch },
    ...facts,
    fixes,
    tests: work?.check?.tests ?? null,
    pushed: Boolean(work?.delivery),
    branch: work?.branch ?? null,
    separateRequest: work?.delivery?.separateRequest ?? null,
    costUsd,
  };
}
