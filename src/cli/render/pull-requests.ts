import type { BranchPullRequest } from '../../core/forge/index.ts';

const REVIEWS = { approved: 'approved', changes_requested: 'changes requested', required: 'needs review' };

/** Such as "#42 draft, needs review, CI pending". */
export function describePullRequestState(pullRequest: BranchPullRequest): string {
  const { label, state, draft, queued, review, ci } = pullRequest;
  if (state !== 'open') return `${label} ${state}`;
  const phase = queued ? 'queued' : draft ? 'draft' : 'open';
  return [`${label} ${phase}`, review && REVIEWS[review], ci && `CI ${ci}`].filter(Boolean).join(', ');
}
