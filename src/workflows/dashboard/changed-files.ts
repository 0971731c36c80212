import { findOwnWorkBase } from '../../core/branches/index.ts';
import type { Project } from '../../core/project/index.ts';
import type { FileStatus } from '../../git/status.ts';
import { listChangedPaths } from '../../git/trees.ts';
import { withDamageListener } from '../../system/damaged-files.ts';
import type { DashboardRow, WorktreeDetails } from './rows.ts';

type Files = WorktreeDetails['files'];

const STATES = ['conflicted', 'untracked', 'unstaged'] as const;

/** The files that each worktree changes. A survey gives the uncommitted ones, and the rest are read only for a row that is looked at. */
export class ChangedFiles {
  private uncommitted = new Map<string, readonly FileStatus[]>();
  private readonly committed = new Map<string, { stamp: string; paths: string[] }>();

  update(surveyed: readonly { summary: { path: string }; changes: readonly FileStatus[] | null }[]): void {
    this.uncommitted = new Map(surveyed.map(({ summary, changes }) => [summary.path, changes ?? []]));
  }

  of(project: Project, row: DashboardRow, onRead: () => void): Files {
    const files: Files = (this.uncommitted.get(row.path) ?? []).map((change) => ({
      path: change.path,
      state: STATES.find((state) => change[state]) ?? 'staged',
    }));
    const listed = new Set(files.map(({ path }) => path));
    const others = this.committedPaths(project, row, onRead).filter((path) => !listed.has(path));
    return [...files, ...others.map((path) => ({ path, state: 'committed' as const }))];
  }

  private committedPaths(
    project: Project,
    { path, branch, head, ahead, integration }: DashboardRow,
    onRead: () => void,
  ): string[] {
    if (head === null || !ahead || integration === 'merged') return [];
    const [known, stamp] = [this.committed.get(path), `${head} ${ahead}`];
    if (known?.stamp === stamp) return known.paths;
    const entry = { stamp, paths: known?.paths ?? [] };
    this.committed.set(path, entry);
    // What keeps git from answering here fails the survey too, which reports it.
    withDamageListener(
      () => undefined,
      () => readCommittedPaths(project, { path, branch }, head),
    ).then(
      (paths) => {
        entry.paths = paths;
        onRead();
      },
      () => undefined,
    );
    return entry.paths;
  }
}

/** Against the same base as `wt diff`, so that a stacked branch does not list its parent's files. */
async function readCommittedPaths(
  project: Project,
  worktree: Pick<DashboardRow, 'path' | 'branch'>,
  head: string,
): Promise<string[]> {
  const { tree } = await findOwnWorkBase(project, worktree, { head, mergeHead: null });
  return listChangedPaths(project.repo.commonDir, tree, head);
}
