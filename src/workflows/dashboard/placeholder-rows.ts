import { listWorktrees } from '../../git/worktrees.ts';
import type { Project } from '../../core/project/project.ts';
import type { WorktreeSummary } from '../list/summaries.ts';
import { readRecords, recordFor, ticketOf } from '../../core/branches/record.ts';

/** What only a survey can tell. Unlike changes that cannot be read, these are not `dirty`. */
const NOT_YET_KNOWN = {
  changes: null,
  dirty: false,
  integration: 'unknown',
  ahead: null,
  behind: null,
  stage: null,
  agent: null,
  lastActiveAt: null,
} as const;

/** Enough to draw the rows, for one git call however many worktrees there are. */
export async function placeholderSummaries(project: Project): Promise<WorktreeSummary[]> {
  const [worktrees, records] = await Promise.all([listWorktrees(project.repo), readRecords(project.repo)]);
  return worktrees.map((worktree) => {
    const { path, branch, head, operation } = worktree;
    const record = recordFor(records, worktree);
    return {
      ...NOT_YET_KNOWN,
      path,
      branch,
      head,
      operation,
      main: worktree.isMain,
      current: path === project.repo.currentPath,
      ticket: ticketOf(project, branch, record),
      port: record?.port ?? null,
      locked: worktree.lock !== null,
      missing: worktree.isMissing,
    };
  });
}
