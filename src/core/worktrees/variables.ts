import { primaryRemote } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import type { Worktree } from '../../git/worktrees.ts';
import type { Variables } from '../../system/child-environment.ts';
import type { Project } from '../project.ts';
import { portOf } from './ports.ts';
import { readRecord, ticketOf } from './record.ts';

export interface WorktreeFacts {
  path: string;
  branch: string | null;
  ticket: string | null;
  port: number | null;
}

/** How hooks, gates, `exec` and agents learn where they are. Every one is set, if only to an empty string. */
export function worktreeVariables(
  repo: Repository,
  { path, branch, ticket, port }: WorktreeFacts,
): Variables {
  const address = primaryRemote(repo.config)?.address;
  return {
    WT_PATH: path,
    WT_BRANCH: branch ?? '',
    WT_MAIN: repo.mainPath,
    WT_REPO_NAME: repo.name,
    WT_REPO_OWNER: address?.owner ?? '',
    WT_REPO_HOST: address?.host ?? '',
    WT_TICKET: ticket ?? '',
    WT_PORT: String(port ?? ''),
  };
}

export async function factsOf(
  project: Project,
  worktree: Pick<Worktree, 'path' | 'branch'>,
): Promise<WorktreeFacts> {
  const { path, branch } = worktree;
  const record = await readRecord(project.repo, worktree);
  const port = portOf(project.repo, path, record);
  return { path, branch, ticket: ticketOf(project, branch, record), port };
}
