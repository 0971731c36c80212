import { AGENT_COMMENT_HEADINGS } from '../tickets/index.ts';
import { DISPATCH_JOB_VARIABLE } from '../worktrees/index.ts';

/**
 * Heads a comment that is written from inside a dispatch job. It is sent under a person's name, so with no heading it
 * would pass for that person's reply, and start another job.
 */
export function markAsNoteIfInJob(comment: string): string {
  const isInJob = Boolean(process.env[DISPATCH_JOB_VARIABLE]);
  return isInJob && comment.trim() !== '' ? `${AGENT_COMMENT_HEADINGS.note}\n\n${comment}` : comment;
}
