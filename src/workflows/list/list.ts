// `wt list`. The forecast and the forges are loaded on demand, since a plain list needs neither.
import type { BranchPullRequest } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import type { Collisions } from './conflict-trials.ts';
import { surveyWorktrees, type SurveyedWorktree, type WorktreeSummary } from './summaries.ts';

export type { Collisions, ConflictForecast } from './conflict-trials.ts';
export { overlapNotice } from './overlap-notice.ts';
export { startForecast } from './overlaps.ts';
export { describeWorktreeAt, describeWorktrees, surveyWorktrees, type WorktreeSummary } from './summaries.ts';
export { startStatusesEarly, type EarlyStatuses } from './uncommitted-changes.ts';

export interface FullWorktreeSummary extends WorktreeSummary, Collisions {
  request: BranchPullRequest | null;
}

export interface ListResult {
  worktrees: (WorktreeSummary | FullWorktreeSummary)[];
}

/** `wt list --full`: the summaries, with the overlaps and pull requests that take longer to find. */
export async function describeWorktreesFully(project: Project): Promise<FullWorktreeSummary[]> {
  const { pullRequestsToShow } = await import('../../core/forge/index.ts');
  const surveyed = await surveyWorktrees(project);
  const branches = surveyed.flatMap(({ summary }) => summary.branch ?? []);
  const [collisions, pullRequests] = await Promise.all([
    findCollisions(project, surveyed),
    pullRequestsToShow(project, branches),
  ]);
  return surveyed.map(({ summary }) => ({
    ...summary,
    request: pullRequests.get(summary.branch ?? '') ?? null,
    overlaps: [],
    conflictsWithBase: false,
    ...collisions.get(summary.path),
  }));
}

/** The whole forecast for each worktree, by its path. With `only`, the other worktrees are not compared among themselves. */
export async function findCollisions(
  project: Project,
  surveyed: readonly SurveyedWorktree[],
  only?: string,
): Promise<Map<string, Collisions>> {
  const { forecastInFull } = await import('./overlaps.ts');
  return forecastInFull(project, surveyed, only);
}
