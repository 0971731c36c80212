import { listChanges } from '../../git/status.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { readTask, stageOf, type Stage } from '../lifecycle/task.ts';
import type { Project } from '../project.ts';
import { readRecords, recordFor, ticketOf } from './record.ts';

export interface WorktreeSummary {
  path: string;
  branch: string | null;
  head: string | null;
  main: boolean;
  current: boolean;
  dirty: boolean;
  ticket: string | null;
  stage: Stage | null;
  port: number | null;
}

export async function describeWorktrees(project: Project): Promise<WorktreeSummary[]> {
  const { repo } = project;
  const [worktrees, records] = await Promise.all([listWorktrees(repo), readRecords(repo)]);
  return Promise.all(
    worktrees.map(async (worktree) => {
      const { path, branch, head } = worktree;
      const record = recordFor(records, worktree);
      return {
        path,
        branch,
        head,
        main: worktree.isMain,
        current: path === repo.currentPath,
        dirty: worktree.isMissing || (await listChanges(path)).length > 0,
        ticket: ticketOf(project, branch, record),
        stage: branch === null ? null : stageOf(await readTask(repo, branch)),
        port: record?.port ?? null,
      };
    }),
  );
}
