// What `finish` merges: the branch's own commits, and not those that it only inherited. See `worktrees/lineage.ts`.
import { rm } from 'node:fs/promises';
import { commitsOnlyIn, type Commit } from '../../git/commits.ts';
import {
  mergeOwnChanges,
  newestSharedCommits,
  unhandledSuperseded,
  targetWithSuperseded,
  type OwnMerge,
} from '../../git/merge-own-changes.ts';
import { branchRef, isAncestor, listRefs, mergeBase, remoteRef, resolveCommit } from '../../git/refs.ts';
import { upstreamOf, type Upstream } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import { deepenUntilRelated, isShallow } from '../../git/shallow.ts';
import { failed, refused, WtxError } from '../../system/errors.ts';
import { truncateList, plural, shellWord, singleLine } from '../../system/text.ts';
import { dataPath } from '../../core/storage/data-paths.ts';
import { permanentBranches, baseRefNames } from '../../core/branches/base-branch.ts';
import { NOTHING_INHERITED, type Inheritance } from '../../core/branches/inheritance.ts';
import { openLineage } from '../../core/branches/lineage.ts';
import { readBranchRecord } from '../../core/branches/record.ts';
import {
  ensurePullRequestHead,
  isForkPullRequest,
  warnBeforeMerge,
  type FinishContext,
} from './finish-context.ts';

/** The branch's own commits, oldest first. Those that an earlier squash has landed, such as a parent's, are not. */
export async function listOwnCommits(session: FinishContext): Promise<Commit[]> {
  const { project, job, head, tip, remote } = session;
  const { superseded } = await inheritedCommits(session);
  const shared = [tip, remote === null ? branchRef(job.target) : remoteRef(remote, job.target)];
  const fromBase = (await baseCommitBeyondParent(session)) ?? tip;
  const commits = await commitsOnlyIn(project.repo.commonDir, head, [...shared, ...superseded, fromBase]);
  return commits.length > 0 ? commits : commitsOnlyIn(project.repo.commonDir, head, [tip]);
}

/**
 * For a branch that lands in its parent: the newest commit B of the base that it has merged and the parent has not.
 * The parent must gain B itself, and not only its changes, or it would later bring them back after a revert.
 *
 *     M───B       main
 *      ╲   ╲
 *       P───C     parent at P, branch at C
 */
export async function baseCommitBeyondParent(session: FinishContext): Promise<string | null> {
  const { project, job, head, tip } = session;
  const { repo } = project;
  if (isForkPullRequest(session) || (await readBranchRecord(repo, job.branch))?.base !== job.target)
    return null;
  const bases = await permanentBranches(project);
  if (bases.includes(job.target)) return null;
  const refs = await listRefs(repo.commonDir, ...bases.flatMap((base) => baseRefNames(repo, base)));
  const [newest] = await newestSharedCommits(
    repo.commonDir,
    { head, tip },
    refs.map(({ commit }) => commit),
  );
  return newest ?? null;
}

/** The commit from which the branch's own changes are measured. Null if it shares no history with the target. */
export async function forkCommit(session: FinishContext): Promise<string | null> {
  const cwd = session.project.repo.commonDir;
  const { superseded } = await inheritedCommits(session);
  const open = await unhandledSuperseded(cwd, session.head, session.tip, superseded);
  return mergeBase(cwd, await targetWithSuperseded(cwd, session.tip, open), session.head);
}

/** The merge of one of the target's commits into `head`, which by default is the branch's. No worktree is touched. */
export async function planTargetMerge(
  session: FinishContext,
  tip = session.tip,
  head = session.head,
): Promise<OwnMerge> {
  const { superseded } = await inheritedCommits(session, tip);
  return mergeOwnChanges(session.project.repo.commonDir, head, tip, superseded);
}

export function inheritedCommits(session: FinishContext, tip = session.tip): Promise<Inheritance> {
  const key = `${session.head} ${tip}`;
  const known = session.inheritances.get(key) ?? findInheritance(session, tip);
  session.inheritances.set(key, known);
  return known;
}

/** Some commits may or may not be meant to land. Unless `--into` says to merge the branch as it is, a person decides. */
export async function refuseDoubtfulCommits(session: FinishContext): Promise<void> {
  const { project, job, options, tip } = session;
  const { superseded, unmerged, reverted } = await inheritedCommits(session);
  const newest = reverted[0] ?? unmerged[0];
  if (newest === undefined) return;
  const record = await readBranchRecord(project.repo, job.branch);
  const commits = await commitsOnlyIn(project.repo.commonDir, newest, [tip, ...superseded]);
  const count = plural(commits.length, 'commit');
  const parent = record?.formerParent?.branch ?? record?.base ?? job.target;
  const isOnlyUnpushed =
    reverted.length === 0 && parent === job.target && (await hasWorkOfLocalTarget(session, newest));
  const target = isOnlyUnpushed ? `${session.remote ?? ''}/${job.target}` : job.target;
  const doubt =
    reverted.length > 0
      ? `${job.branch} has ${count} that ${target} merged before, and has since reverted in whole or in part.`
      : `${job.branch} began with ${count} from ${parent} that ${target} does not have.`;
  if (options.into !== undefined || isOnlyUnpushed) {
    warnBeforeMerge(session, `${doubt} Those changes are merged too.`);
    return;
  }
  throw refused(reverted.length > 0 ? 'merged_and_reverted' : 'parent_not_merged', doubt, {
    details: truncateList(commits.map(({ id, subject }) => singleLine(`${id.slice(0, 7)} ${subject}`))),
    hint: [
      `To leave them out, run this in its worktree first: git rebase --onto ${tip.slice(0, 12)} ${newest.slice(0, 12)}`,
      `To merge them too: wt finish ${shellWord(job.branch)} --into ${shellWord(job.target)}`,
    ].join('\n'),
  });
}

/** A shallow clone may not reach back to where the branch forked. */
export async function requireSharedHistory(session: FinishContext): Promise<void> {
  const { project, job, head, tip } = session;
  const { repo } = project;
  if ((await mergeBase(repo.commonDir, tip, head)) !== null) return;
  const isCutOff = await isShallow(repo);
  const upstream = isCutOff && !project.dryRun ? upstreamOf(repo.config, job.target) : null;
  let details: readonly string[] = [];
  try {
    const deepen = (from: Upstream): Promise<boolean> =>
      project.ui.track('Fetch older history for the shallow clone', () =>
        deepenUntilRelated(repo, from, [tip, head]),
      );
    if (upstream !== null && (await deepen(upstream))) {
      await forgetCommitFacts(repo);
      return;
    }
  } catch (error) {
    if (!(error instanceof WtxError && error.code === 'transfer_failed')) throw error;
    details = error.details;
  }
  if (!(await isShallow(repo)))
    throw failed('unrelated_histories', `${job.branch} shares no history with ${job.target}.`);
  throw failed(
    'shallow_clone',
    `This clone is shallow, and does not reach back to where ${job.branch} left ${job.target}.`,
    {
      details,
      hint: 'Fetch the rest, then run the same command again: git fetch --unshallow',
    },
  );
}

/** Answers about commits are cached for ever, and those from before the deepening saw only part of the history. */
function forgetCommitFacts(repo: Repository): Promise<void> {
  return rm(dataPath(repo, 'cache'), { recursive: true, force: true });
}

async function findInheritance(session: FinishContext, tip: string): Promise<Inheritance> {
  const { project, job, head, forge } = session;
  // wtx does not commit to a fork, whose branch may also have the name of an unrelated one here.
  if (isForkPullRequest(session)) return NOTHING_INHERITED;
  const record = await readBranchRecord(project.repo, job.branch);
  const lineage = await openLineage(project, record ? [record] : []);
  const tips = [
    { branch: job.branch, head },
    { branch: job.target, head: tip },
  ] as const;
  const found = await lineage.inheritanceOf(...tips);
  if (found.unmerged.length === 0 || forge === null || record === null || record.base === job.target)
    return found;
  const request = await forge.requests.find(record.base);
  if (request?.state !== 'merged') return found;
  if (!project.dryRun) await ensurePullRequestHead(session, request);
  return lineage.inheritanceOf(...tips, request.head);
}

async function hasWorkOfLocalTarget({ project, job }: FinishContext, commit: string): Promise<boolean> {
  const local = await resolveCommit(project.repo.commonDir, branchRef(job.target));
  return local !== null && isAncestor(project.repo.commonDir, commit, local);
}
