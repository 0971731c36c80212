import { existsSync } from 'node:fs';
import { originRemote } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import type { Variables } from '../../system/child-environment.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { readRecord, ticketOf, type PathAndBranch } from '../branches/index.ts';
import type { Project } from '../project/index.ts';
import { listCheckoutsFrom } from './environment/checkouts.ts';
import { repointedVariables } from './environment/repoint-variables.ts';
import { portOf } from './ports.ts';

export interface WorktreeFacts {
  path: string;
  branch: string | null;
  ticket: string | null;
  port: number | null;
}

/**
 * The variables for every hook, gate, installer, `exec` and agent. Each `WT_` variable is set, if only to an empty string.
 * Those of the user's that lead into another checkout, such as PATH and VIRTUAL_ENV, lead into this one instead.
 */
export function worktreeVariables(repo: Repository, facts: WorktreeFacts): Variables {
  const { path, branch, ticket, port } = facts;
  const address = originRemote(repo.config)?.address;
  // A hook runs in the main checkout while the worktree does not exist.
  const here = existsSync(path) ? path : repo.mainPath;
  return {
    ...repointedVariables(listCheckoutsFrom(repo, here)),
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

/** These facts hold no safety mark, so a worktree whose record is damaged still has them, and can be removed. */
export async function readWorktreeFacts(project: Project, worktree: PathAndBranch): Promise<WorktreeFacts> {
  const { path, branch } = worktree;
  const record = await unlessDamaged(readRecord(project.repo, worktree));
  const port = portOf(project.repo, path, record);
  return { path, branch, ticket: ticketOf(project, branch, record), port };
}
