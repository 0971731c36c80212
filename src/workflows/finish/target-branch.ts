// The branch that is merged into: which of its commits to land on, and how to move it.
import { readBranchRecord, upstreamOfBase } from '../../core/branches/index.ts';
import type { Project } from '../../core/project/index.ts';
import { withRecordedChange } from '../../core/operations/index.ts';
import { revertInterruptedWrite } from '../../core/worktrees/index.ts';
import { countDivergence } from '../../git/containment.ts';
import { newestSharedCommits } from '../../git/merge-own-changes.ts';
import { readReflog } from '../../git/reflog.ts';
import { branchRef, isAncestor, mergeBase, remoteRef, resolveCommit } from '../../git/refs.ts';
import { baseRemote } from '../../git/remote-roles.ts';
import type { Upstream } from '../../git/remotes.ts';
import { pathsWithWork } from '../../git/revert-written-files.ts';
import { listChanges } from '../../git/status.ts';
import { resumeSubmoduleUpdate, withSubmodulesFollowing } from '../../git/submodules.ts';
import { fetchRefs, gitReported } from '../../git/transfer.ts';
import { compareTrees } from '../../git/trees.ts';
import { hasUnfinishedWrite } from '../../git/unfinished-write.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { fastForward } from '../../git/write-files.ts';
import { moveRef } from '../../git/write-refs.ts';
import { decodeBytePath } from '../../system/byte-paths.ts';
import { badUsage, failed, hasCode, refused, WtxError } from '../../system/errors.ts';
import { retry } from '../../system/retry.ts';
import { plural, shellWord, singleLine, truncateList } from '../../system/text.ts';
import type { FinishContext } from './finish-context.ts';
import { forkCommit } from './own-changes.ts';

/** The commit that the branch would land on now. */
export async function fetchTargetTip(context: FinishContext): Promise<string> {
  const { project, remote, gitDir, journal } = context;
  if (remote !== null && !project.dryRun) await fetchBranchTip(gitDir, remote, journal.target);
  return readTargetTip(context);
}

/** The commit that the branch would land on, as of the last fetch. */
export async function readTargetTip(context: FinishContext): Promise<string> {
  const { project, remote, gitDir } = context;
  const { branch, target, method } = context.journal;
  const { repo } = project;
  const shippedTo = remote === null ? null : remoteRef(remote, target);
  const [local, theirs] = await Promise.all([
    method === 'pr' ? null : resolveCommit(gitDir, branchRef(target)),
    shippedTo === null ? null : resolveCommit(gitDir, shippedTo),
  ]);
  let tip = local && theirs && local !== theirs ? await tipToPush(context, local, theirs) : (local ?? theirs);

  const upstream = upstreamOfBase(repo, target, context.isFork ? null : await readBranchRecord(repo, branch));
  const sources = upstream ? [upstream] : [];
  const base = baseRemote(repo)?.name;
  if (base !== undefined && base !== upstream?.remote) sources.push({ remote: base, branch: target });
  for (const source of sources) {
    const ref = remoteRef(source.remote, source.branch);
    const newest = ref === shippedTo ? null : await resolveCommit(gitDir, ref);
    if (newest === null || newest === tip || (tip === null && method === 'pr')) continue;
    tip = tip === null ? newest : await pastUpstreamCommits(context, tip, source);
  }
  if (tip !== null) return tip;
  throw badUsage('no_target', `There is no branch ${target} to merge into.`, {
    hint: 'Name one: wt finish --into <branch>',
  });
}

/** For the method `push`, when the local target and the remote one differ. */
async function tipToPush(context: FinishContext, local: string, theirs: string): Promise<string> {
  const { target } = context.journal;
  const { ahead, behind } = await countDivergence(context.gitDir, theirs, local);
  if (ahead === 0) return theirs;
  if (behind > 0) throw targetDiverged(target, { remote: context.remote ?? '', branch: target });
  context.warn(`${plural(ahead, 'unpushed commit')} of ${target} will be pushed too.`);
  return local;
}

/**
 * A branch that began at an upstream's newer commits must not pass them off as its own, so the target gains them first.
 *
 *     tip───U   upstream/main
 *            ╲
 *             A   branch, which lands on U
 */
async function pastUpstreamCommits(context: FinishContext, tip: string, source: Upstream): Promise<string> {
  const { gitDir, head } = context;
  const { branch, target, method } = context.journal;
  const newest = remoteRef(source.remote, source.branch);
  const shared = (await context.hasCommit(head)) ? await mergeBase(gitDir, newest, head) : null;
  if (shared === null || (await isAncestor(gitDir, shared, tip))) return tip;
  if (method === 'pr') {
    const [fork, upstream] = [context.remote ?? '', `${source.remote}/${source.branch}`];
    throw refused('target_behind', `${branch} has commits of ${upstream} that ${fork}/${target} lacks.`, {
      hint: `They would be merged as this branch's own. First update it: git push ${shellWord(fork)} ${shellWord(`${upstream}:${target}`)}`,
    });
  }
  if (await isAncestor(gitDir, tip, shared)) return shared;
  // If the target once had them, it was rewritten here, and the branch's lineage deals with that.
  const former = (await readReflog(gitDir, branchRef(target))).map(({ commit }) => commit);
  if ((await newestSharedCommits(gitDir, { head: shared, tip }, former)).includes(shared)) return tip;
  throw targetDiverged(target, source);
}

function targetDiverged(target: string, { remote, branch }: Upstream): WtxError {
  const message = `${target} and ${remote}/${branch} each have commits that the other lacks.`;
  const hint = `Where ${target} is checked out, run: git pull --rebase ${shellWord(remote)} ${shellWord(branch)}`;
  return refused('target_diverged', message, { hint });
}

/** Null if the remote has no such branch. */
export async function fetchBranchTip(cwd: string, remote: string, branch: string): Promise<string | null> {
  const refspec = `+${branchRef(branch)}:${remoteRef(remote, branch)}`;
  // Another fetch or push, of the user's or of wtx's, may be moving the same ref.
  const isRace = (error: unknown): boolean => gitReported(error, /cannot lock ref|unable to update local/);
  const pauses = [100, 200, 300, 400].map((ms) => ms * Math.random());
  try {
    await retry(() => fetchRefs(cwd, remote, [refspec]), isRace, pauses);
  } catch (error) {
    if (gitReported(error, /couldn't find remote ref/)) return null;
    throw error;
  }
  return resolveCommit(cwd, remoteRef(remote, branch));
}

/** Moves the local target forward, inside the worktree that has it checked out, and never over unsaved work. */
export async function advanceTarget(context: FinishContext, commit: string): Promise<void> {
  const { project, gitDir } = context;
  const { target } = context.journal;
  const checkout = await targetCheckout(context);
  if (checkout === null) {
    const from = await resolveCommit(gitDir, branchRef(target));
    if (from !== null && !(await isAncestor(gitDir, from, commit)))
      throw failed('target_moved', `${target} has gained other commits.`);
    return recordingMerge(context, from, commit, () => moveRef(gitDir, branchRef(target), from, commit));
  }
  const { path, head } = checkout;
  const move = (): Promise<void> =>
    fastForward(context.writeContext(path), commit).catch(async (error: unknown) => {
      if (!hasCode(error, 'git_failed') || (await hasUnfinishedWrite(path))) throw error;
      const blocking = await pathsWithWork(path, 'HEAD', commit);
      throw blocking.length > 0 ? unsavedWorkRefusal(target, path, blocking.map(decodeBytePath)) : error;
    });
  // The target has moved by the time a submodule fails to follow, so that is no reason to stop.
  await withSubmodulesFollowing(path, () => recordingMerge(context, head, commit, move)).catch(
    (error: unknown) => warnOfSubmodule(project, error),
  );
}

/** After a merge on the remote, the local target only catches up, and `wt undo` has nothing to revert in that. */
function recordingMerge(
  { remote, journal, head, tip }: FinishContext,
  before: string | null,
  after: string,
  move: () => Promise<void>,
): Promise<void> {
  if (remote !== null) return move();
  const commits = { before: before ?? tip, after, inherited: tip, isFastForward: after === head };
  return withRecordedChange({ kind: 'branch', branch: journal.target, ...commits, filesFollow: true }, move);
}

/** A run that was cut short after the target moved may have left the submodules of its checkout behind. */
export async function resumeSubmodulesOfTarget({ project, journal }: FinishContext): Promise<void> {
  const checkout = (await listWorktrees(project.repo)).find(({ branch }) => branch === journal.target);
  if (checkout === undefined || checkout.isMissing || project.dryRun) return;
  await revertInterruptedWrite(project, checkout.path);
  await resumeSubmoduleUpdate(checkout.path).catch((error: unknown) => warnOfSubmodule(project, error));
}

function warnOfSubmodule({ ui }: Project, error: unknown): void {
  if (!(error instanceof WtxError && error.code === 'transfer_failed')) throw error;
  ui.warn([error.message, ...error.details.slice(-1)].join(' '), error.hint ?? undefined);
}

/** Refuses early if a local merge would have to overwrite unsaved files. `advanceTarget` checks again. */
export async function refuseIfTargetIsBusy(context: FinishContext): Promise<void> {
  const path = (await targetCheckout(context))?.path ?? null;
  if (path === null || (context.project.dryRun && (await hasUnfinishedWrite(path)))) return;
  const unsaved = (await listChanges(path)).map((change) => change.path);
  if (unsaved.length === 0) return;
  const changes = await compareTrees(context.gitDir, await forkCommit(context), context.head);
  const both = changes.map((change) => change.path).filter((file) => unsaved.includes(file));
  if (both.length > 0) throw unsavedWorkRefusal(context.journal.target, path, both);
}

/** The worktree that has the target checked out. One that cannot be written to is refused. */
async function targetCheckout({ project, journal: { target } }: FinishContext): Promise<Worktree | null> {
  const checkout = (await listWorktrees(project.repo)).find(({ branch }) => branch === target);
  if (checkout === undefined) return null;
  const { path, isMissing, operation } = checkout;
  if (isMissing || operation) {
    const [why, remedy] = operation
      ? [`where a git ${operation} is under way`, `Complete or abort the ${operation}`]
      : ['which is missing', 'Restore that folder or remove its worktree'];
    const hint = `${remedy}, then run the same command again.`;
    throw refused('target_busy', `${target} is checked out in ${path}, ${why}.`, { hint });
  }
  await revertInterruptedWrite(project, path);
  return checkout;
}

function unsavedWorkRefusal(target: string, path: string, files: readonly string[]): WtxError {
  return refused('target_busy', `${target} cannot move: unsaved work in ${path} is in the way.`, {
    details: truncateList(files.map(singleLine)),
    hint: 'Commit it or move it aside, then run the same command again.',
  });
}
