// What `finish` merges: the branch's own commits, and not those that it only inherited from a parent.
//
//     M───────S    main, where S is the squash of the parent's P
//      ╲
//       P───C      branch: P is superseded, so only C is its own, and P is its fork commit
import {
  baseRefNames,
  NOTHING_INHERITED,
  openLineage,
  permanentBranches,
  readBranchRecord,
  type Inheritance,
} from '../../core/branches/index.ts';
import { isMergedIntoBase } from '../../core/forge/index.ts';
import { versionsBumpedBy } from '../../core/versioning/index.ts';
import { commitsOnlyIn, type Commit } from '../../git/commits.ts';
import {
  mergeOwnChanges,
  newestSharedCommits,
  targetWithSuperseded,
  unhandledSuperseded,
  type OwnMerge,
} from '../../git/merge-own-changes.ts';
import { branchRef, isAncestor, listRefs, mergeBase, remoteRef, resolveCommit } from '../../git/refs.ts';
import { upstreamOf } from '../../git/remote-roles.ts';
import { deepenUntilRelated, isShallow } from '../../git/shallow.ts';
import { failed, refused, WtxError } from '../../system/errors.ts';
import { plural, shellWord, singleLine, truncateList } from '../../system/text.ts';
import type { FinishContext } from './finish-context.ts';

type HistoryFact<T> = (context: FinishContext, tip?: string) => Promise<T>;

/** Computes a fact once for each pair of the branch's head and a commit of the target, by default its tip. */
function oncePerHeadAndTip<T>(compute: (context: FinishContext, tip: string) => Promise<T>): HistoryFact<T> {
  const runs = new WeakMap<FinishContext, Record<string, Promise<T>>>();
  return (context, tip = context.tip) => {
    const known = runs.get(context) ?? {};
    runs.set(context, known);
    return (known[`${context.head} ${tip}`] ??= compute(context, tip));
  };
}

/** What has become of the commits that the branch inherited. */
export const inheritedCommits = oncePerHeadAndTip(async (context, tip): Promise<Inheritance> => {
  const { project, journal, head, forge } = context;
  // wtx does not commit to a fork, whose branch may also have the name of an unrelated one here.
  if (context.isFork) return NOTHING_INHERITED;
  const record = await readBranchRecord(project.repo, journal.branch);
  const lineage = await openLineage(project, record ? [record] : []);
  const own = { branch: journal.branch, head };
  const target = { branch: journal.target, head: tip };
  const found = await lineage.inheritanceOf(own, target, context.landingParentHead);
  if (found.unmerged.length === 0 || !forge || !record || record.base === journal.target) return found;
  // The parent may have been merged on the forge, without wtx.
  const parent = await forge.requests.find(record.base);
  if (parent === null || !(await isMergedIntoBase(project, record.base, parent))) return found;
  await context.fetchCommitsOf(parent);
  return lineage.inheritanceOf(own, target, parent.head);
});

const firstMergeBase = oncePerHeadAndTip(({ gitDir, head }, tip) => mergeBase(gitDir, tip, head));

/** Null without shared history. That answer is not kept, because deepening a shallow clone changes it. */
export const mergeBaseWithTarget: HistoryFact<string | null> = async (context, tip = context.tip) =>
  (await firstMergeBase(context, tip)) ?? mergeBase(context.gitDir, tip, context.head);

/** The commit from which the branch's own changes are measured. Without shared history, it is the target's. */
export const forkCommit = oncePerHeadAndTip(async (context, tip) => {
  const { gitDir, head } = context;
  const { superseded } = await inheritedCommits(context, tip);
  const unhandled = await unhandledSuperseded(gitDir, head, tip, superseded);
  if (unhandled.length === 0) return (await mergeBaseWithTarget(context, tip)) ?? tip;
  return (await mergeBase(gitDir, await targetWithSuperseded(gitDir, tip, unhandled), head)) ?? tip;
});

/**
 * For a branch that lands in its parent: the newest commit B of the base that it has merged and the parent has not.
 * The parent must gain B itself, and not only its changes, or it would later bring them back after a revert.
 *
 *     M───B       main
 *      ╲   ╲
 *       P───C     parent at P, branch at C
 */
export const baseCommitBeyondParent = oncePerHeadAndTip(async (context, tip) => {
  const { project, journal, gitDir, head } = context;
  const record = context.isFork ? null : await readBranchRecord(project.repo, journal.branch);
  if (record?.base !== journal.target) return undefined;
  const bases = await permanentBranches(project);
  if (bases.includes(journal.target)) return undefined;
  const refs = await listRefs(gitDir, ...bases.flatMap((base) => baseRefNames(project.repo, base)));
  const baseTips = refs.map(({ commit }) => commit);
  return (await newestSharedCommits(gitDir, { head, tip }, baseTips))[0];
});

/** The branch's own commits, oldest first. */
export const listOwnCommits = oncePerHeadAndTip(async (context, tip): Promise<readonly Commit[]> => {
  const { journal, gitDir, head, remote } = context;
  const { superseded } = await inheritedCommits(context, tip);
  const target = remote === null ? branchRef(journal.target) : remoteRef(remote, journal.target);
  const fromBase = (await baseCommitBeyondParent(context, tip)) ?? tip;
  const commits = await commitsOnlyIn(gitDir, head, [tip, target, ...superseded, fromBase]);
  return commits.length > 0 ? commits : commitsOnlyIn(gitDir, head, [tip]);
});

export async function ownCommitsWithoutBumps(context: FinishContext): Promise<Commit[]> {
  return (await listOwnCommits(context)).filter((commit) => versionsBumpedBy(commit).length === 0);
}

/** Works out the merge of one of the target's commits into `head`. No worktree is touched. */
export async function planTargetMerge(
  context: FinishContext,
  tip = context.tip,
  head = context.head,
): Promise<OwnMerge> {
  return mergeOwnChanges(context.gitDir, head, tip, (await inheritedCommits(context, tip)).superseded);
}

/**
 * Only a person can tell whether commits that were never merged, or were merged and reverted, are meant to land.
 * `--into` says to merge the branch as it is.
 */
export async function refuseDoubtfulCommits(context: FinishContext): Promise<void> {
  const { project, options, gitDir, tip } = context;
  const { branch, target } = context.journal;
  const { superseded, unmerged, reverted } = await inheritedCommits(context);
  const newest = reverted[0] ?? unmerged[0];
  if (newest === undefined) return;
  const record = await readBranchRecord(project.repo, branch);
  const commits = await commitsOnlyIn(gitDir, newest, [tip, ...superseded]);
  const count = plural(commits.length, 'commit');
  const parent = record?.formerParent?.branch ?? record?.base ?? target;
  const localTarget =
    reverted.length === 0 && parent === target && (await resolveCommit(gitDir, branchRef(target)));
  const isOnlyUnpushed = localTarget && (await isAncestor(gitDir, newest, localTarget));
  const lacking = isOnlyUnpushed ? `${context.remote ?? ''}/${target}` : target;
  const doubt =
    reverted.length > 0
      ? `${branch} has ${count} that ${target} merged before, and has since reverted in whole or in part.`
      : `${branch} began with ${count} from ${parent} that ${lacking} does not have.`;
  if (options.into !== undefined || isOnlyUnpushed) {
    context.warn(`${doubt} Those changes are merged too.`);
    return;
  }
  const update = `wt update ${shellWord(branch)} --onto ${shellWord(target)}`;
  const finish = `wt finish ${shellWord(branch)} --into ${shellWord(target)}`;
  throw refused(reverted.length > 0 ? 'merged_and_reverted' : 'parent_not_merged', doubt, {
    details: truncateList(commits.map(({ id, subject }) => singleLine(`${id.slice(0, 7)} ${subject}`))),
    hint: `To leave them out: ${update}\nTo merge them too: ${finish}`,
  });
}

/** Deepens a shallow clone that does not reach back to where the branch forked. */
export async function requireSharedHistory(context: FinishContext): Promise<void> {
  const { project, journal, head, tip } = context;
  const { repo, ui, dryRun } = project;
  const { branch, target } = journal;
  if ((await firstMergeBase(context)) !== null) return;
  const upstream = !dryRun && (await isShallow(repo)) ? upstreamOf(repo, target) : null;
  let details: readonly string[] = [];
  try {
    const title = 'Fetch older history for the shallow clone';
    if (upstream && (await ui.track(title, () => deepenUntilRelated(repo, upstream, [tip, head])))) return;
  } catch (error) {
    if (!(error instanceof WtxError && error.code === 'transfer_failed')) throw error;
    details = error.details;
  }
  if (!(await isShallow(repo)))
    throw failed('unrelated_histories', `${branch} shares no history with ${target}.`);
  const message = `This clone is shallow, and does not reach back to where ${branch} left ${target}.`;
  const hint = 'Fetch the rest, then run the same command again: git fetch --unshallow';
  throw failed('shallow_clone', message, { details, hint });
}
