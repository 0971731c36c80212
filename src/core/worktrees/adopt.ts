import type { Worktree } from '../../git/worktrees.ts';
import {
  baseBranch,
  branchDataKey,
  findForkPoint,
  readRecord,
  ticketOf,
  type WorktreeRecord,
} from '../branches/index.ts';
import { readSavedRun, withWorktreesLock, writeSavedRun, type StepReport } from '../operations/index.ts';
import type { Project } from '../project/index.ts';
import { brokenFolderRefusal } from './broken-folder-errors.ts';
import { COMPLETED_CREATION, creationRun } from './creation-state.ts';
import { followBranchRename } from './follow-branch-rename.ts';
import { choosePort, claimPort, mainCheckoutPort } from './ports.ts';

/** A worktree as `create` and `switch` report it. */
export interface OpenedWorktree<Branch extends string | null = string> {
  path: string;
  branch: Branch;
  base: string;
  status: 'created' | 'reopened';
  ticket: string | null;
  port: number;
  /** False while a step of its set-up has failed or waits for trust. */
  ready: boolean;
  steps: StepReport[];
}

export type AnyOpenedWorktree = OpenedWorktree<string | null>;

/** The record of a worktree that exists. One made by another tool gets its record, and its ports, here. */
export async function adoptWorktree(
  project: Project,
  worktree: Worktree,
  { ticket, untrusted }: { ticket?: string; untrusted?: boolean } = {},
): Promise<WorktreeRecord> {
  const { repo } = project;
  const { path, branch, fault } = worktree;
  if (fault !== null) throw brokenFolderRefusal(repo, { path, branch, fault });
  await followBranchRename(project, worktree);
  const known = await readRecord(repo, worktree);
  const current = known ?? (await buildFirstRecord(project, worktree));
  const record = {
    ...current,
    path,
    ticket: ticket ?? ticketOf(project, branch, current),
    untrusted: (untrusted ?? current.untrusted) || undefined,
  };
  const hasChanged =
    record.path !== known?.path || record.ticket !== known.ticket || record.untrusted !== known.untrusted;
  // A record of the main checkout would pass its ticket on to every branch that is checked out there later.
  if (!hasChanged || worktree.isMain || project.dryRun) return record;
  // Untrusted code was never set up. Now that it is trusted, the set-up is left for `create` to run.
  if (current.untrusted && !record.untrusted && (await readSavedRun(project, creationRun(record))) === null)
    await writeSavedRun(project, creationRun(record), { ...COMPLETED_CREATION, done: ['checkout'] });
  return withWorktreesLock(repo, () => claimPort(repo, record));
}

/** The branch comes from git, since it may have been renamed or switched after the record was made. */
export function describeReopened(branch: string | null, record: WorktreeRecord): AnyOpenedWorktree {
  const { path, base, ticket, port } = record;
  return { path, branch, base, status: 'reopened', ticket, port, ready: true, steps: [] };
}

async function buildFirstRecord(project: Project, worktree: Worktree): Promise<WorktreeRecord> {
  const { repo } = project;
  const { path, branch, head: tip, isMain } = worktree;
  const base = await baseBranch(project);
  return {
    path,
    branch,
    base,
    startCommit: tip === null || isMain ? (tip ?? '') : await findForkPoint(repo, { branch, tip, base }),
    ticket: null,
    port: isMain ? mainCheckoutPort(repo) : await choosePort(repo, branchDataKey(worktree)),
    temporary: false,
    createdAt: new Date().toISOString(),
  };
}
