import type { BranchPullRequest } from '../../core/forge/index.ts';

const REVIEWS = {
  approved: 'approved',
  changes_requested: 'changes requested',
  required: 'needs review',
} as const;

/** Such as "#42 draft, needs review, CI pending". */
export function describePullRequestState({
  label,
  state,
  draft,
  queued,
  review,
  ci,
}: BranchPullRequest): string {
  if (state !== 'open') return `${label} ${state}`;
  const phase = queued ? 'queued' : draft ? 'draft' : 'open';
  return [`${label} ${phase}`, review && REVIEWS[review], ci && `CI ${ci}`].filter(Boolean).join(', ');
}
