import type { Worktree } from '../../git/worktrees.ts';
import { withLock } from '../../system/lock.ts';
import { lockPath } from '../storage/data-paths.ts';
import type { Project } from '../project/project.ts';
import { writeSavedRun, readSavedRun } from '../operations/saved-runs.ts';
import { baseBranch } from '../branches/base-branch.ts';
import { brokenFolderRefusal } from './broken-folder-errors.ts';
import { choosePort, claimPort, mainCheckoutPort } from './ports.ts';
import { branchDataKey, readRecord, ticketOf, type WorktreeRecord } from '../branches/record.ts';
import { followBranchRename } from './follow-branch-rename.ts';
import { findForkPoint } from '../branches/fork-point.ts';
import type { AnyOpenedWorktree, CreateOptions } from '../../workflows/create/options.ts';
import { creationRun } from './creation-state.ts';

export { missingFolderHint } from './broken-folder-errors.ts';

/** The record of a worktree that exists. One made by another tool gets its record, and its ports, here. */
export async function adoptWorktree(
  project: Project,
  worktree: Worktree,
  { ticket, untrusted }: Pick<CreateOptions, 'ticket' | 'untrusted'> = {},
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
  const isNews =
    record.path !== known?.path || record.ticket !== known.ticket || record.untrusted !== known.untrusted;
  // A record of the main checkout would pass its ticket on to every branch that is checked out there later.
  if (!isNews || worktree.isMain || project.dryRun) return record;
  if (current.untrusted && !record.untrusted) await scheduleSetup(project, record);
  return withLock(lockPath(repo, 'worktrees'), () => claimPort(repo, record));
}

/** Code that is trusted at last gets the set-up that it was spared. */
async function scheduleSetup(project: Project, record: WorktreeRecord): Promise<void> {
  const run = creationRun(record);
  if ((await readSavedRun(project, run)) !== null) return;
  await writeSavedRun(project, run, { event: 'checkout', done: ['checkout'], hooksRun: [], changes: null });
}

/** The branch comes from git, since it may have been renamed or switched after the record was made. */
export function describeReopened(
  { branch }: Worktree,
  record: WorktreeRecord,
  ready: boolean,
): AnyOpenedWorktree {
  const { path, base, ticket, port } = record;
  return { path, branch, base, status: 'reopened', ticket, port, ready, steps: [] };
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
