// A removal's trash entry is drafted from the caller's options, and the removal's result is read from it.
import { permanentBranches } from '../../core/branches/index.ts';
import type { StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  newTrashEntryId,
  summarizeTrashEntry,
  type TrashEntry,
  type TrashEntrySummary,
} from '../../core/trash/index.ts';
import { readWorktreeFacts } from '../../core/worktrees/index.ts';
import { readBranchConfig } from '../../git/config.ts';
import { isAncestor, resolveCommit } from '../../git/refs.ts';
import type { Worktree } from '../../git/worktrees.ts';
import type { CheckedRemoval } from './safety-checks.ts';

export interface BranchRemovalOptions {
  /** The command that the operation log names, if it is not `remove`. */
  command?: string;
  /** Also deletes the local branch, unless it is a base or default branch or its tip is no longer the one seen. */
  deleteBranch?: boolean;
  /** The branch stays if it has commits beyond this one, such as the head that was merged. */
  upTo?: string;
  /** What to change on the remote, on the forge and in the tracker, if the local branch is deleted. */
  outside?: Partial<Pick<TrashEntry, 'remoteBranch' | 'request' | 'forgeUnasked' | 'ticketMove'>>;
  /** Removals with one batch come back with one `undo`. Whoever names it calls `tidyTrashInBackground` at the end. */
  batch?: string;
}

export interface RemovalResult extends TrashEntrySummary {
  branchDeleted: boolean;
  remoteDeleted: boolean;
  /** The URL of the pull request that was closed. */
  closedRequest: string | null;
  /** Ignored files that went along, apart from rebuildable folders and wtx's own unchanged copies. */
  ignored: string[];
  steps: StepReport[];
}

export async function draftWorktreeEntry(
  project: Project,
  { seen, worktree, admin, contents }: CheckedRemoval,
  options: BranchRemovalOptions,
): Promise<TrashEntry> {
  const { path, isMissing, head, branch } = worktree;
  const { changes, rebuildable } = contents;
  if (isMissing) {
    const state = worktree.fault === 'foreign' ? "not this repository's worktree" : 'missing';
    project.ui.note(`${path} is ${state}, so only git's record of it goes. No file there is touched.`);
  }
  const deleteBranch = options.deleteBranch && head === seen.head && branch === seen.branch;
  const entry = await draftTrashEntry(project, worktree, { ...options, deleteBranch });
  const trashed = { path, admin, hasFiles: !isMissing, changes: changes?.length ?? null, rebuildable };
  return { ...entry, worktree: trashed };
}

/** The entry for a branch, without a worktree. */
export async function draftTrashEntry(
  project: Project,
  { path, branch, head }: Pick<Worktree, 'path' | 'branch' | 'head'>,
  { deleteBranch, upTo, outside, batch }: BranchRemovalOptions,
): Promise<TrashEntry> {
  const cwd = project.repo.commonDir;
  const { ticket, port } = await readWorktreeFacts(project, { path, branch });
  const id = newTrashEntryId();
  const entry: TrashEntry = {
    id,
    batch: batch ?? id,
    removedAt: new Date().toISOString(),
    phase: 'removing',
    branch,
    head,
    ticket,
    port,
    worktree: null,
    deletedBranch: null,
    remoteBranch: null,
    request: null,
    ticketMove: null,
  };
  if (!deleteBranch || branch === null || head === null) return entry;
  if ((await permanentBranches(project)).includes(branch)) return entry;
  const isWithinLimit =
    upTo === undefined ||
    upTo === head ||
    ((await resolveCommit(cwd, upTo)) && (await isAncestor(cwd, head, upTo)));
  if (!isWithinLimit) return entry;
  return { ...entry, deletedBranch: { config: await readBranchConfig(cwd, branch) }, ...outside };
}

export function describeRemoval(entry: TrashEntry, steps: readonly StepReport[]): RemovalResult {
  const hasFailed = (step: string): boolean =>
    steps.some(({ name, status }) => name === step && status === 'failed');
  return {
    ...summarizeTrashEntry(entry),
    branchDeleted: entry.deletedBranch !== null,
    remoteDeleted: entry.remoteBranch !== null && !hasFailed('remote') && !hasFailed('request'),
    closedRequest: hasFailed('request') ? null : (entry.request?.url ?? null),
    ignored: [],
    steps: [...steps],
  };
}
