import { readRecords, recordFor, withIntegrationStatus } from '../../core/branches/index.ts';
import type { Project } from '../../core/project/index.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { isInterruption, WtxError } from '../../system/errors.ts';

/** A comparison that is not cached costs several git processes, and this is only a reminder. */
const MOST_COMPARED = 8;

/**
 * The branches of merged worktrees, as far as local facts tell. Only the oldest worktrees that have commits are
 * compared, since those are the likeliest to be merged. A failure must not spoil the removal that came before it.
 */
export async function findMergedWorktrees(project: Project): Promise<string[]> {
  try {
    const [worktrees, records] = await Promise.all([listWorktrees(project.repo), readRecords(project.repo)]);
    const candidates = worktrees
      .filter(
        ({ isMain, isMissing, branch, lock }) => !isMain && !isMissing && branch !== null && lock === null,
      )
      .map((worktree) => ({ ...worktree, record: recordFor(records, worktree) }))
      .filter(({ head, record }) => head !== record?.startCommit)
      .sort((a, b) => (a.record?.createdAt ?? '').localeCompare(b.record?.createdAt ?? ''))
      .slice(0, MOST_COMPARED);
    if (candidates.length === 0) return [];
    const compared = await withIntegrationStatus(project, candidates, records);
    return compared.flatMap(({ branch, integration }) => (integration === 'merged' ? (branch ?? []) : []));
  } catch (error) {
    if (error instanceof WtxError && !isInterruption(error)) return [];
    throw error;
  }
}
