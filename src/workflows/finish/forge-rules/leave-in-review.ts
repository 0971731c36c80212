import type { FinishContext } from '../finish-context.ts';

/** The worktree and the ticket stay, and the journal tells `cleanup` to complete this finish after the merge. */
export async function leaveInReview(
  context: FinishContext,
  reason: 'approval' | 'maintainer',
): Promise<void> {
  const { head, version } = context;
  await context.save({ awaiting: { reason, head }, attempt: { head, version, commit: null } });
  context.awaiting = reason;
}
