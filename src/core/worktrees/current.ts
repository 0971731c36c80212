import { readRecord, ticketOf } from '../branches/index.ts';
import type { Project } from '../project/index.ts';
import { portOf } from './ports.ts';
import { resolveWorktree } from './resolve-worktree.ts';
import type { WorktreeFacts } from './variables.ts';

export interface CurrentWorktree extends WorktreeFacts {
  head: string | null;
  main: boolean;
  /** The branch that it was started from, if wtx made it. */
  base: string | null;
}

export async function describeCurrentWorktree(project: Project): Promise<CurrentWorktree> {
  const worktree = await resolveWorktree(project);
  const { path, branch, head, isMain: main } = worktree;
  const record = await readRecord(project.repo, worktree);
  const ticket = ticketOf(project, branch, record);
  const port = portOf(project.repo, path, record);
  return { path, branch, head, main, base: record?.base ?? null, ticket, port };
}
