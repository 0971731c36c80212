import { join } from 'node:path';
import type { AgentProcesses } from '../../core/agents/index.ts';
import { permanentBranches, readRecords, refuseIfWorkIsSetAside } from '../../core/branches/index.ts';
import type { Project } from '../../core/project/index.ts';
import { refuseUnlessOwnFolder } from '../../core/worktrees/index.ts';
import { adminDirNamed, adminNameOf } from '../../git/admin-dir.ts';
import { findBareMainWorktree } from '../../git/main-checkout.ts';
import { IN_TRANSIT } from '../../git/worktree-links.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { refused } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import { plural, shellWord, singleLine, truncateList } from '../../system/text.ts';
import {
  confirmEndingAgent,
  findAgentToEnd,
  refuseIfOccupied,
  type EndAgentOptions,
} from './running-processes.ts';
import { readWorktreeContents, type WorktreeContents } from './worktree-contents.ts';

export interface RemovalCheckOptions extends EndAgentOptions {
  /** What the user typed to name the worktree, if anything. */
  target?: string;
  /** Takes uncommitted changes along to the trash. Without it they are refused. */
  withChanges?: boolean;
}

export interface CheckedRemoval {
  /** The worktree as the caller saw it, perhaps before a prompt. */
  seen: Worktree;
  /** The worktree as it is now. */
  worktree: Worktree;
  /** The name of its folder in `<git dir>/worktrees`. */
  admin: string;
  contents: WorktreeContents;
  agent: AgentProcesses | null;
  options: RemovalCheckOptions;
}

/** Refuses every removal that the trash cannot make harmless. It asks nothing and changes nothing. */
export async function checkRemoval(
  project: Project,
  seen: Worktree,
  options: RemovalCheckOptions,
): Promise<CheckedRemoval> {
  const { repo, settings } = project;
  const { path } = seen;
  await refuseMainCheckout(project, seen, options.target);
  const admin = await adminNameOf(repo, path);
  const [contents, worktrees] = await Promise.all([
    admin && readWorktreeContents(seen, adminDirNamed(repo, admin), settings.trash.rebuildable),
    listWorktrees(repo),
  ]);
  const worktree = worktrees.find((candidate) => candidate.path === path);
  if (!admin || !contents || !worktree) {
    const hint = 'See which there are: wt list';
    throw refused('worktree_gone', `${path} is no longer a worktree.`, { hint });
  }
  // Of another repository's folder only git's record goes. One with a broken link may hold this repository's work.
  const isForeign = worktree.fault === 'foreign';
  if (!isForeign) refuseUnlessOwnFolder(repo, worktree);
  refuseIfHeldByGit(worktree);
  if (!isForeign) refuseInnerRepositories(path, worktrees, contents);
  const running = isForeign || options.ignoreRunning ? undefined : await refuseIfOccupied(project, worktree);
  if (!options.withChanges && worktree.branch !== null) await refuseIfWorkIsSetAside(repo, worktree.branch);
  if (!options.withChanges) refuseUncommitted(worktree, contents);
  return {
    seen,
    worktree,
    admin,
    contents,
    options,
    agent: await findAgentToEnd(project, seen, options, running),
  };
}

/** Also asks whether to end a working agent. The result's `options` hold the answer, so that it is asked only once. */
export async function checkAndConfirmRemoval(
  project: Project,
  seen: Worktree,
  options: RemovalCheckOptions,
): Promise<CheckedRemoval> {
  const checked = await checkRemoval(project, seen, options);
  if (!(await confirmEndingAgent(project, checked))) return checked;
  // Anything may have changed while the question was open.
  return checkRemoval(project, seen, { ...options, endAgent: true });
}

export async function refuseUnlessBranchDeletable(
  project: Project,
  tip: Pick<Worktree, 'path' | 'branch' | 'head'>,
  allowed: 'merged' | 'any',
): Promise<void> {
  const { branch } = tip;
  if (branch === null) return;
  if ((await permanentBranches(project)).includes(branch)) {
    const hint = `To remove only its worktree: wt remove ${shellWord(branch)}`;
    throw refused('base_branch', `${branch} is a base or default branch, which wtx never deletes.`, { hint });
  }
  if (allowed === 'any') return;
  const { withIntegrationStatus } = await import('../../core/branches/index.ts');
  const [status] = await withIntegrationStatus(project, [tip], await readRecords(project.repo));
  if (status?.integration === 'merged' || status?.integration === 'fresh') return;
  const message = `${branch} is not ${status?.integration === 'unmerged' ? '' : 'known to be '}merged.`;
  throw refused('unmerged', message, { hint: `To delete it anyway: wt remove -B ${shellWord(branch)}` });
}

/** In a bare repository the default branch's worktree serves as the main checkout. Only that branch's name removes it. */
async function refuseMainCheckout({ repo }: Project, worktree: Worktree, target?: string): Promise<void> {
  const home = await findBareMainWorktree(repo);
  if (home?.path === worktree.path && target !== home.branch) {
    const hint =
      worktree.branch === home.branch
        ? `To remove it anyway, name its branch: wt remove ${shellWord(home.branch)}`
        : `Put it back on its own branch: git -C ${shellWord(home.path)} switch ${shellWord(home.branch)}`;
    throw refused('main_checkout', `${home.path} serves as this bare repository's main checkout.`, { hint });
  }
  if (!worktree.isMain && !isWithin(worktree.path, repo.commonDir)) return;
  const hint = 'Name a worktree: wt list';
  throw refused('main_checkout', 'The main checkout cannot be removed.', { hint });
}

function refuseIfHeldByGit({ path, branch, lock, operation }: Worktree): void {
  if (lock !== null && lock !== IN_TRANSIT) {
    const hint = `If whoever locked it is done: git worktree unlock ${shellWord(path)}`;
    throw refused('locked', `${path} is locked${lock === '' ? '' : `: ${lock}`}.`, { hint });
  }
  if (operation === null) return;
  const abort = operation === 'bisect' ? 'bisect reset' : `${operation} --abort`;
  const message = `A git ${operation} of ${branch ?? 'HEAD'} is in progress in ${path}.`;
  const hint = `Finish it, or abort it: git -C ${shellWord(path)} ${abort}`;
  throw refused('operation_in_progress', message, { hint });
}

function refuseInnerRepositories(path: string, all: readonly Worktree[], contents: WorktreeContents): void {
  const nested = all.filter(
    (other) => other.path !== path && other.fault !== 'gone' && isWithin(path, other.path),
  );
  const repositories = contents.innerRepositories.map((inner) => join(path, inner));
  const [first, ...others] = new Set([...nested.map((inner) => inner.path), ...repositories]);
  if (first === undefined) return;
  const message = `${path} has a worktree, or a repository with work of its own, inside it: ${first}`;
  const hint = 'Push that work, or move the folder out, then run the same command again.';
  throw refused('inner_repository', message, { details: truncateList(others), hint });
}

function refuseUncommitted({ path, branch, isMissing }: Worktree, { changes }: WorktreeContents): void {
  if (isMissing || changes?.length === 0) return;
  const message =
    changes === null
      ? `Git cannot tell whether ${path} has uncommitted changes.`
      : `${path} has ${plural(changes.length, 'uncommitted change')}.`;
  const hint = `Commit them, or take them along to the trash: wt remove --force ${shellWord(branch ?? path)}`;
  const details = truncateList(changes ?? []).map(singleLine);
  throw refused('uncommitted_changes', message, { details, hint });
}
