/**
 * A worktree that wtx keeps for itself is locked with a reason that starts with this. Git writes the reason before
 * anything else of a new worktree, and never prunes a locked one. No list, picker or completion shows it.
 */
const INTERNAL_PREFIX = 'wtx-own:';

/** The lock reason for one of wtx's own worktrees. `detail` is one line for whoever manages that kind. */
export function internalLockReason(kind: string, detail = ''): string {
  return `${INTERNAL_PREFIX}${kind} ${detail}`.trim();
}

export function isInternalLockReason(reason: string | null | undefined): boolean {
  return reason?.startsWith(INTERNAL_PREFIX) === true;
}
