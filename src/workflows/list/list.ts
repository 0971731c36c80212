import { pullRequestsToShow, type BranchPullRequest } from '../../core/forge/branch-pull-requests.ts';
import type { Project } from '../../core/project/project.ts';
import { surveyWorktrees, type WorktreeSummary } from './summaries.ts';
import { findCollisions, type Collisions } from './overlaps.ts';

export interface FullWorktreeSummary extends WorktreeSummary, Collisions {
  request: BranchPullRequest | null;
}

/** The list with what takes longer to find out. */
export async function describeWorktreesFully(project: Project): Promise<FullWorktreeSummary[]> {
  const surveyed = await surveyWorktrees(project);
  const branches = surveyed.flatMap(({ summary }) => summary.branch ?? []);
  const [collisions, requests] = await Promise.all([
    findCollisions(project, surveyed),
    pullRequestsToShow(project, branches),
  ]);
  return surveyed.map(({ summary }) => ({
    ...summary,
    request: requests.get(summary.branch ?? '') ?? null,
    overlaps: [],
    conflictsWithBase: false,
    ...collisions.get(summary.path),
  }));
}
