import pLimit from 'p-limit';
import { commitDateOf } from '../../git/commits.ts';
import { gitDirOf } from '../../git/git-dir.ts';
import { readReflog } from '../../git/reflog.ts';
import { isAncestor, resolveCommit } from '../../git/refs.ts';
import type { FolderFault } from '../../git/worktree-links.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { WtxError } from '../../system/errors.ts';
import { formatDuration, plural } from '../../system/text.ts';
import { pullRequestsIfReachable } from '../../core/forge/branch-pull-requests.ts';
import type { Project } from '../../core/project/project.ts';
import { permanentBranches } from '../../core/branches/base-branch.ts';
import { withIntegrationStatus, type IntegrationStatus } from '../../core/branches/integration.ts';
import { readRecords } from '../../core/branches/record.ts';
import { refuseBareHome } from '../remove/bare-home.ts';
import { refuseUncommitted, refuseUnlessRemovable } from '../remove/safety-checks.ts';
import {
  isWorkingAgentRefusal,
  findAgentToEnd,
  refuseUnattendedEnd,
  type EndAgentOptions,
} from '../remove/running-processes.ts';

export interface CleanupVerdict {
  worktree: Worktree;
  /** `merged` goes with its branch, and `stale` without. Any other is why it stays, as a code for scripts. */
  reason: string;
  /** The same for a person. */
  detail: string;
}

type CleanupReason = Omit<CleanupVerdict, 'worktree'>;

const FOLDER_FAULT_DETAILS: Readonly<Record<FolderFault, string>> = {
  gone: 'its folder is missing, perhaps on a disk that is not mounted',
  unlinked: 'its folder has lost its .git file',
  orphaned: 'its .git file names a git directory that is gone',
  foreign: 'its folder belongs to another repository or worktree',
};

/** What `cleanup` makes of each linked worktree. One that has been idle for `staleMs` is offered even if unmerged. */
export async function judgeWorktrees(
  project: Project,
  { staleMs, askForge, endAgent }: { staleMs: number | null; askForge: boolean; endAgent?: boolean },
): Promise<CleanupVerdict[]> {
  const { repo } = project;
  const [worktrees, records, permanent] = await Promise.all([
    listWorktrees(repo),
    readRecords(repo),
    permanentBranches(project),
  ]);
  const standings = await withIntegrationStatus(
    project,
    worktrees.filter(({ isMain }) => !isMain),
    records,
  );

  const inDoubt = standings.filter(
    ({ integration }) => integration === 'unmerged' || integration === 'unknown',
  );
  const vouchedFor = askForge ? await mergedOnForge(project, inDoubt) : new Set();

  async function judge(worktree: Worktree & IntegrationStatus): Promise<CleanupReason> {
    if (worktree.fault !== null || worktree.isMissing)
      return { reason: 'missing', detail: FOLDER_FAULT_DETAILS[worktree.fault ?? 'gone'] };
    if (permanent.includes(worktree.branch ?? ''))
      return { reason: 'base_branch', detail: 'it is a base or default branch' };
    const byHistory = reasonFromHistory(
      vouchedFor.has(worktree) ? { ...worktree, integration: 'merged' } : worktree,
    );
    const finding =
      byHistory.reason === 'merged' ? byHistory : ((await reasonIfStale(worktree, staleMs)) ?? byHistory);
    const isHeld = worktree.lock !== null || worktree.operation !== null;
    return (
      ((isCleanupCandidate(finding) || isHeld) && (await reasonIfRefused(project, worktree, { endAgent }))) ||
      finding
    );
  }
  return pLimit(2).map(standings, async (worktree) => ({ worktree, ...(await judge(worktree)) }));
}

/** Those whose tip is the merged head of their request, or behind it. A name alone proves nothing. */
async function mergedOnForge(project: Project, worktrees: readonly Worktree[]): Promise<Set<Worktree>> {
  const cwd = project.repo.commonDir;
  const branches = worktrees.flatMap(({ branch }) => branch ?? []);
  const requests = await pullRequestsIfReachable(
    project,
    branches,
    'A branch that was merged on the forge may be missed',
  );
  const merged = new Set<Worktree>();
  for (const worktree of worktrees) {
    const request = requests.get(worktree.branch ?? '');
    if (request?.state !== 'merged' || worktree.head === null) continue;
    const isKnown = (await resolveCommit(cwd, request.head)) !== null;
    if (isKnown && (await isAncestor(cwd, worktree.head, request.head))) merged.add(worktree);
  }
  return merged;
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

function reasonFromHistory({ branch, integration, ahead }: Worktree & IntegrationStatus): CleanupReason {
  if (branch === null) return { reason: 'detached', detail: 'it has no branch' };
  const details = {
    merged: 'merged',
    fresh: 'it is fresh, with no work of its own yet',
    unmerged: `it has ${plural(ahead ?? 0, 'unmerged commit')}`,
    unknown: 'it could not be compared with the base',
  };
  return { reason: integration, detail: details[integration] };
}

async function reasonIfStale(
  { path, head }: Worktree,
  staleMs: number | null,
): Promise<CleanupReason | null> {
  if (staleMs === null || head === null) return null;
  const [reflog, committed] = await Promise.all([
    readReflog(gitDirOf(path), 'HEAD'),
    commitDateOf(path, head),
  ]);
  const idleMs = Date.now() - Math.max(reflog.at(-1)?.at.getTime() ?? 0, committed.getTime());
  return idleMs < staleMs
    ? null
    : { reason: 'stale', detail: `idle for ${formatDuration(idleMs)}; its branch stays` };
}

async function reasonIfRefused(
  project: Project,
  worktree: Worktree,
  options: EndAgentOptions,
): Promise<CleanupReason | null> {
  try {
    await refuseBareHome(project, worktree);
    refuseUncommitted(await refuseUnlessRemovable(project, worktree));
    refuseUnattendedEnd(project, worktree, await findAgentToEnd(project, worktree, options), options);
    return null;
  } catch (error) {
    return reasonFromRefusal(error);
  }
}
