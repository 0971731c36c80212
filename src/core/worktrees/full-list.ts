import type { Project } from '../project.ts';
import { surveyWorktrees, type WorktreeSummary } from './list.ts';
import { findCollisions, type Collisions } from './overlaps.ts';

export type FullSummary = WorktreeSummary & Collisions;

/** The list with what takes longer to find out. */
export async function describeWorktreesFully(project: Project): Promise<FullSummary[]> {
  const surveyed = await surveyWorktrees(project);
  const collisions = await findCollisions(project, surveyed);
  return surveyed.map(({ summary }) => ({
    ...summary,
    overlaps: [],
    conflictsWithBase: false,
    ...collisions.get(summary.path),
  }));
}
