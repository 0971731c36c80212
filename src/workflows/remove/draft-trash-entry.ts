import { readBranchConfig } from '../../git/config.ts';
import { isAncestor, resolveCommit } from '../../git/refs.ts';
import type { Worktree } from '../../git/worktrees.ts';
import type { Project } from '../../core/project/project.ts';
import { permanentBranches } from '../../core/branches/base-branch.ts';
import { newTrashEntryId, type TrashEntry } from '../../core/trash/trash-entry.ts';
import { readWorktreeFacts } from '../../core/worktrees/variables.ts';
import type { RemoteBranchVerdict } from '../../core/branches/remote-branch.ts';

export interface BranchRemovalOptions {
  /** Also deletes the local branch, unless it is a base or default branch or its tip is no longer the one seen. */
  deleteBranch: boolean;
  /** The branch stays if it has commits beyond this one, such as the head that was merged. */
  upTo?: string;
  /** From `judgeRemoteBranch`. It goes only if that allows it and the local branch goes too. */
  remoteBranch?: RemoteBranchVerdict | null;
  /** Closes the request if the branch goes. */
  pullRequest?: TrashEntry['request'];
  /** The forge did not answer, so the remote branch waits until it does. */
  forgeUnasked?: boolean;
  /** Moves the ticket if the branch goes. `undo` moves it back. */
  ticketMove?: TrashEntry['ticketMove'];
  /** Removals with one batch come back with one `undo`. Whoever names it calls `tidyTrashInBackground` at the end. */
  batch?: string;
}

/** The entry for a branch, without its worktree. */
export async function draftTrashEntry(
  project: Project,
  { path, branch, head }: Pick<Worktree, 'path' | 'branch' | 'head'>,
  options: BranchRemovalOptions,
): Promise<TrashEntry> {
  const { ticket, port } = await readWorktreeFacts(project, { path, branch });
  const id = newTrashEntryId();
  const remote = options.remoteBranch;
  const goes =
    options.deleteBranch &&
    branch !== null &&
    head !== null &&
    (await mayDeleteBranch(project, branch, head, options));
  return {
    id,
    batch: options.batch ?? id,
    removedAt: new Date().toISOString(),
    phase: 'removing',
    branch,
    head,
    ticket,
    port,
    worktree: null,
    deletedBranch: goes ? { config: await readBranchConfig(project.repo.commonDir, branch) } : null,
    remoteBranch:
      goes && remote?.keptBecause === null ? { remote: remote.remote, commit: remote.commit } : null,
    request: goes ? (options.pullRequest ?? null) : null,
    forgeUnasked: options.forgeUnasked,
    ticketMove: goes ? (options.ticketMove ?? null) : null,
  };
}

async function mayDeleteBranch(
  project: Project,
  branch: string,
  head: string,
  { upTo }: BranchRemovalOptions,
): Promise<boolean> {
  const cwd = project.repo.commonDir;
  if ((await permanentBranches(project)).includes(branch)) return false;
  return upTo === undefined || ((await resolveCommit(cwd, upTo)) !== null && isAncestor(cwd, head, upTo));
}
