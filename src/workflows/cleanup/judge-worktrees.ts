import pLimit from 'p-limit';
import {
  permanentBranches,
  readRecords,
  withIntegrationStatus,
  type IntegrationStatus,
} from '../../core/branches/index.ts';
import { isMergedIntoBase, pullRequestsIfReachable } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { commitDateOf } from '../../git/commits.ts';
import { gitDirOf } from '../../git/git-dir.ts';
import { readReflog } from '../../git/reflog.ts';
import { isAncestor, resolveCommit } from '../../git/refs.ts';
import type { FolderFault } from '../../git/worktree-links.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { WtxError } from '../../system/errors.ts';
import { formatDuration, plural } from '../../system/text.ts';
import { checkRemoval, isWorkingAgentRefusal } from '../remove/remove.ts';

export interface CleanupOptions {
  /** Also offers worktrees that have been idle for this long, even if they are unmerged. */
  staleMs?: number;
  /** Fetches the target branch, and asks the forge about branches that look unmerged. */
  fetch: boolean;
  /** Ends agents even while they work, without asking. */
  endAgent?: boolean;
}

export interface CleanupVerdict {
  worktree: Worktree;
  /** `merged` is removed with its branch, and `stale` without. Any other is why it stays, as a code for scripts. */
  reason: string;
  /** The same for a person. */
  detail: string;
}

type ComparedWorktree = Worktree & IntegrationStatus & { mergedOnlyInto?: string };
type CleanupReason = Omit<CleanupVerdict, 'worktree'>;

const FOLDER_FAULT_DETAILS: Readonly<Record<FolderFault, string>> = {
  gone: 'its folder is missing, perhaps on a disk that is not mounted',
  unlinked: 'its folder has lost its .git file',
  orphaned: 'its .git file names a git directory that is gone',
  foreign: 'its folder belongs to another repository or worktree',
};

/** For each linked worktree, why `cleanup` offers to remove it or why it stays. */
export async function judgeWorktrees(project: Project, options: CleanupOptions): Promise<CleanupVerdict[]> {
  const [all, records, permanent] = await Promise.all([
    listWorktrees(project.repo),
    readRecords(project.repo),
    permanentBranches(project),
  ]);
  const linked = all.filter(({ isMain }) => !isMain);
  const worktrees = await withIntegrationStatus(project, linked, records);
  const inDoubt = worktrees.filter(({ integration }) => ['unmerged', 'unknown'].includes(integration));
  if (options.fetch) await markMergedOnForge(project, inDoubt);

  async function judge(worktree: ComparedWorktree): Promise<CleanupReason> {
    if (worktree.fault !== null || worktree.isMissing)
      return { reason: 'missing', detail: FOLDER_FAULT_DETAILS[worktree.fault ?? 'gone'] };
    if (permanent.includes(worktree.branch ?? ''))
      return { reason: 'base_branch', detail: 'it is a base or default branch' };
    let found = reasonFromHistory(worktree);
    if (found.reason !== 'merged') found = (await reasonIfStale(worktree, options.staleMs)) ?? found;
    // A lock or a git operation in progress is worth naming even for a worktree that would stay anyway.
    if (!isCleanupCandidate(found) && worktree.lock === null && worktree.operation === null) return found;
    const { endAgent } = options;
    return checkRemoval(project, worktree, { endAgent }).then(() => found, reasonFromRefusal);
  }
  return pLimit(2).map(worktrees, async (worktree) => ({ worktree, ...(await judge(worktree)) }));
}

/** A worktree counts as merged if its tip is the merged head of its pull request, or behind it. A name alone proves nothing. */
async function markMergedOnForge(project: Project, worktrees: ComparedWorktree[]): Promise<void> {
  const cwd = project.repo.commonDir;
  const branches = worktrees.flatMap(({ branch }) => branch ?? []);
  const consequence = 'A branch that was merged on the forge may be missed';
  const pullRequests = await pullRequestsIfReachable(project, branches, consequence);
  for (const worktree of worktrees) {
    const pullRequest = pullRequests.get(worktree.branch ?? '');
    if (pullRequest?.state !== 'merged' || worktree.head === null) continue;
    if (!(await isMergedIntoBase(project, worktree.branch ?? '', pullRequest))) {
      worktree.mergedOnlyInto = pullRequest.base;
      continue;
    }
    const isKnown = (await resolveCommit(cwd, pullRequest.head)) !== null;
    if (isKnown && (await isAncestor(cwd, worktree.head, pullRequest.head))) worktree.integration = 'merged';
  }
}

export function isCleanupCandidate({ reason }: CleanupReason): boolean {
  return reason === 'merged' || reason === 'stale';
}

/** Turns a refusal into a reason to keep one worktree, so that the others still go. */
export function reasonFromRefusal(error: unknown): CleanupReason {
  const isRefusal = error instanceof WtxError && (error.kind === 'refused' || error.code === 'hook_failed');
  if (!isRefusal) throw error;
  const wayOut = isWorkingAgentRefusal(error) ? ' To end it, add --end-agent' : '';
  return { reason: error.code, detail: error.message + wayOut };
}

function reasonFromHistory({ branch, integration, ahead, mergedOnlyInto }: ComparedWorktree): CleanupReason {
  if (branch === null) return { reason: 'detached', detail: 'it has no branch' };
  const details = {
    merged: 'merged',
    fresh: 'it has no commits of its own yet',
    unmerged: `it has ${plural(ahead ?? 0, 'unmerged commit')}`,
    unknown: 'it could not be compared with the base',
  };
  const elsewhere = mergedOnlyInto === undefined ? '' : `; its pull request went only into ${mergedOnlyInto}`;
  return { reason: integration, detail: details[integration] + elsewhere };
}

async function reasonIfStale({ path, head }: Worktree, staleMs?: number): Promise<CleanupReason | null> {
  if (staleMs === undefined || head === null) return null;
  const [log, committed] = await Promise.all([readReflog(gitDirOf(path), 'HEAD'), commitDateOf(path, head)]);
  const idleMs = Date.now() - Math.max(log.at(-1)?.at.getTime() ?? 0, committed.getTime());
  if (idleMs < staleMs) return null;
  return { reason: 'stale', detail: `idle for ${formatDuration(idleMs)}; its branch stays` };
}
