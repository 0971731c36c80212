import { countDivergence } from '../../git/containment.ts';
import { newestSharedCommits } from '../../git/merge-own-changes.ts';
import { readReflog } from '../../git/reflog.ts';
import { branchRef, isAncestor, mergeBase, remoteRef, resolveCommit } from '../../git/refs.ts';
import { primaryRemote, type Upstream } from '../../git/remotes.ts';
import { listChanges } from '../../git/status.ts';
import { resumeSubmoduleUpdate, withSubmodulesFollowing } from '../../git/submodules.ts';
import { fetchRefs, gitReported } from '../../git/transfer.ts';
import { compareTrees } from '../../git/trees.ts';
import { hasUnfinishedWrite } from '../../git/unfinished-write.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { fastForward } from '../../git/write-files.ts';
import { moveRef } from '../../git/write-refs.ts';
import { pathsWithWork } from '../../git/revert-written-files.ts';
import { decodeBytePath } from '../../system/byte-paths.ts';
import { badUsage, failed, refused, WtxError } from '../../system/errors.ts';
import { retry } from '../../system/retry.ts';
import { plural, shellWord, singleLine, truncateList } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import { upstreamOfBase } from '../../core/branches/base-branch.ts';
import { revertInterruptedWrite } from '../../core/worktrees/interrupted-write.ts';
import { readBranchRecord } from '../../core/branches/record.ts';
import { forkCommit } from './own-changes.ts';
import {
  finishWriteContext,
  isForkPullRequest,
  warnBeforeMerge,
  type FinishContext,
} from './finish-context.ts';

/** The commit that the branch would land on now. */
export async function fetchTargetTip(session: FinishContext): Promise<string> {
  const { project, job, remote } = session;
  const { repo } = project;
  const cwd = repo.commonDir;
  if (remote !== null && !project.dryRun) await fetchRemoteBranchTip(cwd, remote, job.target);
  const upstream = upstreamOfBase(
    repo,
    job.target,
    isForkPullRequest(session) ? null : await readBranchRecord(repo, job.branch),
  );
  const shippedTo = remote === null ? null : remoteRef(remote, job.target);
  const [local, theirs] = await Promise.all([
    job.method === 'pr' ? null : resolveCommit(cwd, branchRef(job.target)),
    shippedTo === null ? null : resolveCommit(cwd, shippedTo),
  ]);
  let tip =
    local !== null && theirs !== null && local !== theirs
      ? await tipToPush(session, local, theirs)
      : (local ?? theirs);

  const primary = primaryRemote(repo.config)?.name;
  const sources = [
    upstream,
    primary === undefined || primary === upstream?.remote ? null : { remote: primary, branch: job.target },
  ];
  for (const source of sources.filter((each) => each !== null)) {
    const ref = remoteRef(source.remote, source.branch);
    const newest = ref === shippedTo ? null : await resolveCommit(cwd, ref);
    if (newest === null || newest === tip || (tip === null && job.method === 'pr')) continue;
    tip = tip === null ? newest : await pastUpstreamCommits(session, tip, { ...source, newest });
  }
  if (tip !== null) return tip;
  throw badUsage('no_target', `There is no branch ${job.target} to merge into.`, {
    hint: 'Name one: wt finish --into <branch>',
  });
}

/**
 * A branch that began at an upstream's newer commits must not pass them off as its own, so the target gains them first.
 *
 *     tip───U   upstream/main
 *            ╲
 *             A   branch, which lands on U
 */
async function pastUpstreamCommits(
  session: FinishContext,
  tip: string,
  { remote, branch, newest }: Upstream & { newest: string },
): Promise<string> {
  const { project, job } = session;
  const cwd = project.repo.commonDir;
  const shared =
    (await resolveCommit(cwd, session.head)) === null ? null : await mergeBase(cwd, newest, session.head);
  if (shared === null || (await isAncestor(cwd, shared, tip))) return tip;
  const upstream = `${remote}/${branch}`;
  if (job.method === 'pr') {
    const fork = session.remote ?? '';
    throw refused(
      'target_behind',
      `${job.branch} has commits of ${upstream} that ${fork}/${job.target} lacks.`,
      {
        hint: `They would be merged as this branch's own. First update it: git push ${shellWord(fork)} ${shellWord(`${upstream}:${job.target}`)}`,
      },
    );
  }
  if (await isAncestor(cwd, tip, shared)) return shared;
  // If the target once had them, it was rewritten here, and the branch's lineage deals with that.
  const former = (await readReflog(cwd, branchRef(job.target))).map(({ commit }) => commit);
  if ((await newestSharedCommits(cwd, { head: shared, tip }, former)).includes(shared)) return tip;
  throw targetDiverged(job.target, { remote, branch });
}

function targetDiverged(target: string, { remote, branch }: Upstream): WtxError {
  return refused(
    'target_diverged',
    `${target} and ${remote}/${branch} each have commits that the other lacks.`,
    {
      hint: `Where ${target} is checked out, run: git pull --rebase ${shellWord(remote)} ${shellWord(branch)}`,
    },
  );
}

/** Null if the remote has no such branch. */
export async function fetchRemoteBranchTip(
  cwd: string,
  remote: string,
  branch: string,
): Promise<string | null> {
  const fetch = (): Promise<void> =>
    fetchRefs(cwd, remote, [`+${branchRef(branch)}:${remoteRef(remote, branch)}`]);
  // Another fetch or push, of the user's or of wtx's, may be moving the same ref.
  const isRace = (error: unknown): boolean =>
    gitReported(error, /cannot lock ref|unable to update local ref/);
  try {
    await retry(
      fetch,
      isRace,
      [100, 200, 300, 400].map((ms) => ms * Math.random()),
    );
  } catch (error) {
    if (gitReported(error, /couldn't find remote ref/)) return null;
    throw error;
  }
  return resolveCommit(cwd, remoteRef(remote, branch));
}

/** Moves the local target forward, inside the worktree that holds it, and never over unsaved work. */
export async function advanceTarget(session: FinishContext, commit: string): Promise<void> {
  const { project, job } = session;
  const cwd = project.repo.commonDir;
  const holder = await targetCheckout(session);
  if (holder === null) {
    const from = await resolveCommit(cwd, branchRef(job.target));
    if (from !== null && !(await isAncestor(cwd, from, commit)))
      throw failed('target_moved', `${job.target} has gained other commits.`);
    return moveRef(cwd, branchRef(job.target), from, commit);
  }
  const move = (): Promise<void> =>
    fastForward(finishWriteContext(session, holder.path), commit).catch(async (error: unknown) => {
      if (!(error instanceof WtxError && error.code === 'git_failed')) throw error;
      const blocking = (await hasUnfinishedWrite(holder.path))
        ? []
        : await pathsWithWork(holder.path, 'HEAD', commit);
      if (blocking.length > 0) throw unsavedWorkRefusal(session, holder, blocking.map(decodeBytePath));
      throw error;
    });
  // The target has moved by the time a submodule fails to follow, so that is no reason to stop.
  await withSubmodulesFollowing(holder.path, move).catch((error: unknown) => warnOfSubmodule(project, error));
}

/** A run that was cut short after the target moved may have left the submodules of its checkout behind. */
export async function resumeSubmodulesOfTarget({ project, job }: FinishContext): Promise<void> {
  const holder = (await listWorktrees(project.repo)).find(({ branch }) => branch === job.target);
  if (holder === undefined || holder.isMissing || project.dryRun) return;
  await revertInterruptedWrite(project, holder.path);
  await resumeSubmoduleUpdate(holder.path).catch((error: unknown) => warnOfSubmodule(project, error));
}

function warnOfSubmodule({ ui }: Project, error: unknown): void {
  if (!(error instanceof WtxError && error.code === 'transfer_failed')) throw error;
  ui.warn([error.message, ...error.details.slice(-1)].join(' '), error.hint ?? undefined);
}

/** Says so before any work, if a local merge could only overwrite unsaved files. `advanceTarget` has the last word. */
export async function refuseIfTargetIsBusy(session: FinishContext): Promise<void> {
  const { project, head, tip } = session;
  const holder = await targetCheckout(session);
  if (holder !== null && project.dryRun && (await hasUnfinishedWrite(holder.path))) return;
  const unsaved = holder === null ? [] : (await listChanges(holder.path)).map(({ path }) => path);
  if (holder === null || unsaved.length === 0) return;
  const cwd = project.repo.commonDir;
  const changes = await compareTrees(cwd, (await forkCommit(session)) ?? tip, head);
  const both = changes.map(({ path }) => path).filter((path) => unsaved.includes(path));
  if (both.length > 0) throw unsavedWorkRefusal(session, holder, both);
}

async function targetCheckout({ project, job }: FinishContext): Promise<Worktree | null> {
  const holder = (await listWorktrees(project.repo)).find(({ branch }) => branch === job.target);
  if (holder === undefined) return null;
  if (!holder.isMissing && !holder.operation) {
    await revertInterruptedWrite(project, holder.path);
    return holder;
  }
  const why = holder.operation ? `where a git ${holder.operation} is under way` : 'which is missing';
  throw refused('target_busy', `${job.target} is checked out in ${holder.path}, ${why}.`, {
    hint: 'Deal with that, then run the same command again.',
  });
}

function unsavedWorkRefusal({ job }: FinishContext, holder: Worktree, details: readonly string[]): WtxError {
  return refused('target_busy', `${job.target} cannot move: unsaved work in ${holder.path} is in the way.`, {
    details: truncateList(details.map(singleLine)),
    hint: 'Commit it or move it aside, then run the same command again.',
  });
}

async function tipToPush(session: FinishContext, local: string, theirs: string): Promise<string> {
  const { target } = session.job;
  const remote = session.remote ?? '';
  const { ahead, behind } = await countDivergence(session.project.repo.commonDir, theirs, local);
  if (ahead === 0) return theirs;
  if (behind > 0) throw targetDiverged(target, { remote, branch: target });
  warnBeforeMerge(session, `${plural(ahead, 'unpushed commit')} of ${target} will be pushed too.`);
  return local;
}
