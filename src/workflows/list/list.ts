import { pullRequestsToShow, type BranchPullRequest } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { plural } from '../../system/text.ts';
import { findCollisions, type Collisions } from './overlaps.ts';
import { surveyWorktrees, type WorktreeSummary } from './summaries.ts';

export { findCollisions, type Collisions } from './overlaps.ts';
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

/** One line for `commit` and `finish`, or null if nobody else touches this worktree's files. */
export async function overlapNotice(project: Project, path: string): Promise<string | null> {
  const overlaps =
    (await findCollisions(project, await surveyWorktrees(project), path)).get(path)?.overlaps ?? [];
  if (overlaps.length === 0) return null;
  const others = overlaps.map(
    ({ branch, path, files, conflicts }) =>
      `${branch ?? path} (${plural(files.length, 'file')}${conflicts ? ', would conflict' : ''})`,
  );
  return `The same files are being changed in ${others.join(', ')}. See which: wt list --full`;
}
