import { requestsToShow, type BranchRequest } from '../../core/forge/branch-pull-requests.ts';
import type { Project } from '../../core/project/project.ts';
import { surveyWorktrees, type WorktreeSummary } from './summaries.ts';
import { findCollisions, type Collisions } from './overlaps.ts';

export interface FullSummary extends WorktreeSummary, Collisions {
  request: BranchRequest | null;
}

/** The list with what takes longer to find out. */
export async function describeWorktreesFully(project: Project): Promise<FullSummary[]> {
  const surveyed = await surveyWorktrees(project);
  const branches = surveyed.flatMap(({ summary }) => summary.branch ?? []);
  const [collisions, requests] = await Promise.all([
    findCollisions(project, surveyed),
    requestsToShow(project, branches),
  ]);
  return surveyed.map(({ summary }) => ({
    ...summary,
    request: requests.get(summary.branch ?? '') ?? null,
    overlaps: [],
    conflictsWithBase: false,
    ...collisions.get(summary.path),
  }));
}
