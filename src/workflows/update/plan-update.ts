/**
 * Works out a branch's update in git's object store, where trying costs nothing.
 *
 *     before           rebase              merge
 *     F───T  parent    F───T───C′          F───T
 *      ╲                                    ╲   ╲
 *       C    branch                          C───U
 */
import { hasWrittenCommits, type PushLease } from '../../core/branches/index.ts';
import { countDivergence } from '../../git/containment.ts';
import { mergeOwnChanges, newestSharedCommits, type OwnMerge } from '../../git/merge-own-changes.ts';
import { listCommitsToCopy, tryRebase, type CommitToCopy, type TrialRebase } from '../../git/rebase.ts';
import { branchRef, isAncestor, treeOf } from '../../git/refs.ts';
import { isShallow } from '../../git/shallow.ts';
import { failed, refused, type WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { BranchContext } from './context.ts';
import { copyOnRemote } from './fetch-branches.ts';
import { findMerge, findUpdateSource, hasLeftBehind, type ParentBranch } from './find-parent.ts';
import type { UpdateMethod } from './result.ts';

export interface UpdatePlan {
  parent: string;
  onto: string;
  method: UpdateMethod;
  before: string;
  /** What is rebased or merged into: `before`, or its remote branch if that has moved on. */
  start: string;
  /** The newest inherited commits that are left out. */
  superseded: string[];
  /** Some inherited commit has no copy in the parent, as it would have after a plain rebase. */
  leavesCommitsBehind: boolean;
  /** For a rebase. */
  picks: TrialRebase['picks'];
  /** What the branch will hold. For a fast-forward, this is the commit that it moves to. */
  tree: string;
  /** Null if there are none. Some conflicts belong to no file. */
  conflicts: string[] | null;
  /** How many commits arrive. */
  arrived: number;
  /** The parent has all of the branch's work, so nothing of its own is left. */
  isMerged: boolean;
  lease: PushLease | null;
}

/** A branch as it stands against one commit of its parent. */
interface Divergence extends Pick<UpdatePlan, 'parent' | 'onto' | 'before' | 'start' | 'superseded'> {
  /** All that `start` has and `onto` lacks, and those of them that are not superseded. */
  commits: CommitToCopy[];
  own: CommitToCopy[];
}

type Trial = Pick<UpdatePlan, 'method' | 'picks' | 'tree' | 'conflicts'> & Partial<Pick<UpdatePlan, 'lease'>>;

/** Null if the branch is up to date. */
export async function planUpdate(
  context: BranchContext,
  before: string,
  parent: ParentBranch,
): Promise<UpdatePlan | null> {
  const start = await findStart(context, before);
  const measure = (isExact: boolean): Promise<Divergence> =>
    measureDivergence(context, { before, start }, parent, isExact);
  let divergence = await measure(false);
  // Only a merge can have brought in the commits of some other branch that has been squashed since.
  if (divergence.commits.some(isMergeCommit)) divergence = await measure(true);
  let trial = await tryUpdate(context, divergence);
  if (trial === null) return null;

  const leavesNothing =
    trial.tree === divergence.onto || trial.tree === (await treeOfOnto(context, divergence));
  const mayBeMerged =
    trial.conflicts !== null ||
    (leavesNothing && (await hasWrittenCommits(context.project.repo, context.branch)));
  const isMerged = mayBeMerged && (await findMerge(context.run, context.branch, start, parent)) !== null;
  if (isMerged && trial.conflicts !== null) {
    divergence = { ...divergence, superseded: [start], own: [] };
    trial = (await tryUpdate(context, divergence)) ?? trial;
  }
  const { onto, superseded, commits, own } = divergence;
  const leavesCommitsBehind = commits.some((commit) => !commit.isUpstream && !own.includes(commit));
  const arrived = await countArrivals(context, divergence);
  const ends = { parent: parent.branch, onto, before, start };
  return { ...ends, superseded, leavesCommitsBehind, lease: null, ...trial, arrived, isMerged };
}

/** A base branch only ever catches up with its remote. Null if it has nothing to catch up with. */
export async function planCatchingUp(context: BranchContext, before: string): Promise<UpdatePlan | null> {
  const { run, project, branch, path } = context;
  const upstream = copyOnRemote(project, run, branch);
  const onto = upstream && run.known.tipOf(upstream.branch, upstream.remote);
  if (!upstream || !onto) return null;
  const parent = (context.result.parent = `${upstream.remote}/${upstream.branch}`);
  const { ahead, behind } = await countDivergence(path, onto, before);
  if (behind === 0) return null;
  if (ahead > 0) {
    throw refused('target_diverged', `It and ${parent} each have commits that the other lacks.`, {
      hint: `Where it is checked out, run: git pull --rebase ${shellWord(upstream.remote)} ${shellWord(upstream.branch)}`,
    });
  }
  const ends = { parent, onto, before, start: before };
  return {
    ...ends,
    ...fastForwardTo(onto),
    superseded: [],
    leavesCommitsBehind: false,
    arrived: behind,
    isMerged: false,
    lease: null,
  };
}

/** Updating a branch that is behind its own remote branch would make the two diverge, so those commits come first. */
async function findStart(context: BranchContext, head: string): Promise<string> {
  const { run, project, branch, path, state } = context;
  const theirs = findPushedCopy(context)?.commit;
  const isTracked = project.repo.config.get(`branch.${branch}.merge`) === branchRef(branch);
  if (theirs === undefined || theirs === head || theirs === state.lease?.commit || !isTracked) return head;
  return (await isAncestor(path, head, theirs)) && !(await hasLeftBehind(run, branch, theirs))
    ? theirs
    : head;
}

function findPushedCopy({ run, project, branch }: BranchContext): PushLease | null {
  const copy = copyOnRemote(project, run, branch);
  const commit = copy && run.known.tipOf(copy.branch, copy.remote);
  return copy && commit ? { ...copy, commit } : null;
}

async function measureDivergence(
  context: BranchContext,
  { before, start }: Pick<Divergence, 'before' | 'start'>,
  parent: ParentBranch,
  isExact: boolean,
): Promise<Divergence> {
  const { tip: onto, superseded } = await findUpdateSource(context, start, parent, { isExact });
  const commits = await listCommitsToCopy(context.path, start, onto);
  if (commits.length > 0 && forkPointsOf(commits).length === 0)
    throw await unrelatedError(context, parent.branch);
  const leftOut = new Set(superseded);
  for (const { id, parents } of commits.toReversed())
    if (leftOut.has(id)) for (const each of parents) leftOut.add(each);
  const own = commits.filter(({ id }) => !leftOut.has(id));
  return { parent: parent.branch, onto, before, start, superseded, commits, own };
}

/** Null if nothing would change. */
async function tryUpdate(context: BranchContext, divergence: Divergence): Promise<Trial | null> {
  const { onto, before, start, superseded, commits } = divergence;
  let merge: Promise<OwnMerge> | undefined;
  const tryMerging = (): Promise<OwnMerge> =>
    (merge ??= mergeOwnChanges(context.path, start, onto, superseded));
  const hasParent = start === onto || forkPointsOf(commits).includes(onto);
  // A branch can have its parent's tip, and still hold commits that the parent has dropped.
  if (hasParent && (superseded.length === 0 || (await tryMerging()).superseded.length === 0))
    return start === before ? null : fastForwardTo(start);
  if (commits.length === 0) return fastForwardTo(onto);

  const wanted = context.run.options.method ?? context.project.settings.workflow.update.method;
  if (wanted === 'rebase' || (wanted === 'auto' && !isPushed(context))) {
    const rebase = await tryRebasing(context, divergence, tryMerging);
    if (!('obstacle' in rebase))
      return { ...rebase, method: 'rebase', lease: await takeLease(context, start) };
    if (wanted === 'rebase') {
      throw refused('cannot_rebase', `It cannot be rebased, because ${rebase.obstacle}.`, {
        hint: `Merge instead: wt update ${shellWord(context.branch)} --merge`,
      });
    }
  }
  const { tree, conflicts, isClean } = await tryMerging();
  return { method: 'merge', picks: [], tree, conflicts: isClean ? null : conflicts };
}

async function tryRebasing(
  context: BranchContext,
  divergence: Divergence,
  tryMerging: () => Promise<OwnMerge>,
): Promise<TrialRebase | { obstacle: string }> {
  const { onto, commits, own } = divergence;
  if (own.some(({ parents }) => parents.length === 0))
    return { obstacle: 'it has merged an unrelated history' };
  if (await hasBaseCommitsBeyondParent(context, divergence))
    return { obstacle: `it has commits of ${context.run.trunk} that ${divergence.parent} lacks` };
  const target = { commit: onto, tree: await treeOfOnto(context, divergence) };
  const rebase = await tryRebase(context.path, target, own, { isOnOnto: own[0] === commits[0] });
  if (!own.some(isMergeCommit)) return rebase;
  // A rebase leaves merges out, and with them whatever was resolved or added in one.
  const merge = await tryMerging();
  const isSame = rebase.conflicts === null && merge.isClean && merge.tree === rebase.tree;
  return isSame ? rebase : { obstacle: 'what was resolved or changed in its merge commits would be lost' };
}

/** A rebase onto the parent would copy those commits, and they would pass for the branch's own. */
async function hasBaseCommitsBeyondParent(
  { run, path }: BranchContext,
  divergence: Divergence,
): Promise<boolean> {
  const { parent, start, onto, own } = divergence;
  if (run.permanent.includes(parent) || own.length === 0) return false;
  const isBase = (name: string): boolean => run.permanent.some((base) => name.endsWith(`/${base}`));
  const tips = run.known.refs.filter(({ name }) => isBase(name)).map(({ commit }) => commit);
  const shared = await newestSharedCommits(path, { head: start, tip: onto }, tips);
  return own.some(({ id }) => shared.includes(id));
}

/** A branch that was rebased and has not been pushed since has nothing on the remote that is still its own. */
function isPushed(context: BranchContext): boolean {
  const { run, project, branch, state } = context;
  if (state.lease !== null && state.lease.commit === findPushedCopy(context)?.commit) return false;
  if (run.known.remote.includes(branch)) return true;
  // It may have been pushed under another name. One that tracks its parent or a base has only started there.
  const tracked = project.repo.config.get(`branch.${branch}.merge`)?.replace('refs/heads/', '');
  return (
    tracked !== undefined &&
    run.known.remote.includes(tracked) &&
    ![...run.permanent, context.record?.base].includes(tracked)
  );
}

/** A lease covers only commits that the branch has had, so that the push replaces nobody else's. */
async function takeLease(context: BranchContext, start: string): Promise<PushLease | null> {
  const { run, branch, path, state } = context;
  const copy = findPushedCopy(context);
  if (copy === null || run.goneFromRemote.has(`${copy.remote}/${copy.branch}`)) return null;
  const { remote, commit } = copy;
  if (commit === state.lease?.commit || (await isAncestor(path, commit, start))) return copy;
  if (await hasLeftBehind(run, branch, commit)) return copy;
  throw failed('branch_diverged', `${remote}/${branch} has commits that a rebase would leave behind.`, {
    hint: `Take them first, in its worktree: git pull --rebase ${shellWord(remote)} ${shellWord(branch)}`,
  });
}

function fastForwardTo(commit: string): Trial {
  return { method: 'fast_forward', picks: [], tree: commit, conflicts: null };
}

/** Branches that forked at the same commits are equally far behind. */
async function countArrivals({ run, path }: BranchContext, divergence: Divergence): Promise<number> {
  const { onto, before, start, commits } = divergence;
  const forks = commits.length === 0 ? [start] : forkPointsOf(commits).sort();
  const count = async (from: string, to: string): Promise<number> =>
    (await countDivergence(path, to, from)).behind;
  const fromParent = await run.once(`from ${forks.join(' ')} to ${onto}`, () => count(start, onto));
  return fromParent + (start === before ? 0 : await count(before, start));
}

function treeOfOnto({ run, path }: BranchContext, { onto }: Divergence): Promise<string> {
  return run.once(`tree of ${onto}`, () => treeOf(path, onto));
}

/** The parents of these commits that are not among them. */
function forkPointsOf(commits: readonly CommitToCopy[]): string[] {
  const ids = new Set(commits.map(({ id }) => id));
  return [...new Set(commits.flatMap(({ parents }) => parents.filter((id) => !ids.has(id))))];
}

function isMergeCommit({ parents }: CommitToCopy): boolean {
  return parents.length > 1;
}

async function unrelatedError({ project }: BranchContext, parent: string): Promise<WtxError> {
  if (!(await isShallow(project.repo)))
    return failed('unrelated_histories', `It shares no history with ${parent}.`);
  return failed(
    'shallow_clone',
    `This clone is shallow, and does not reach back to where it left ${parent}.`,
    {
      hint: 'Fetch the rest, then run the same command again: git fetch --unshallow',
    },
  );
}
