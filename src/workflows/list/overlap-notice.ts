import { findTargetBranch, readRecords, recordFor } from '../../core/branches/index.ts';
import type { Project } from '../../core/project/index.ts';
import { listChanges } from '../../git/status.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { plural } from '../../system/text.ts';

const MOST_NAMED = 5;
/** With more, a survey of them all is quicker than a status in each. */
const MOST_CHECKED_SINGLY = 2;

/** One line for `commit` and `finish`, or null if nobody else touches this worktree's files. */
export async function overlapNotice(project: Project, path: string): Promise<string | null> {
  if (await isAloneAtWork(project, path)) return null;
  const { surveyWorktrees } = await import('./summaries.ts');
  const { forecastInFull } = await import('./overlaps.ts');
  const collisions = await forecastInFull(project, await surveyWorktrees(project), path);
  const others = (collisions.get(path)?.overlaps ?? [])
    .toSorted((a, b) => Number(b.conflicts) - Number(a.conflicts))
    .map(
      ({ branch, path, files, conflicts }) =>
        `${branch ?? path} (${plural(files.length, 'file')}${conflicts ? ', would conflict' : ''})`,
    );
  if (others.length === 0) return null;
  const more = others.length > MOST_NAMED ? ` and ${others.length - MOST_NAMED} more` : '';
  return `The same files are being changed in ${others.slice(0, MOST_NAMED).join(', ')}${more}. See which: wt list --full`;
}

/** Often the only other worktree is a clean main checkout, which takes one status to see. False in any doubt. */
async function isAloneAtWork(project: Project, path: string): Promise<boolean> {
  const [worktrees, records] = await Promise.all([listWorktrees(project.repo), readRecords(project.repo)]);
  const others = worktrees.filter((worktree) => worktree.path !== path);
  if (others.length > MOST_CHECKED_SINGLY || others.some(({ isMissing }) => isMissing)) return false;
  const target = await findTargetBranch(project, records);
  const haveNoCommits = others.every(
    (other) => other.branch === target.branch || other.head === recordFor(records, other)?.startCommit,
  );
  if (!haveNoCommits) return false;
  const changes = await Promise.all(others.map((other) => listChanges(other.path).catch(() => null)));
  return changes.every((each) => each?.length === 0);
}
