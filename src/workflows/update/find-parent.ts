/**
 * The commit that a branch is to be brought up to date with, and which of its commits are not its own.
 *
 *     M───────S   main: S is the squash of P
 *      ╲
 *       P         parent, which is merged, and so is passed over
 *        ╲
 *         C       branch: its parent is main from now on, and P is left out
 */
import { NOTHING_INHERITED, type Inheritance } from '../../core/branches/index.ts';
import { fetchPullRequestHead, pullRequestsIfReachable, shippingFor } from '../../core/forge/index.ts';
import { isRepositoryLockHeld } from '../../core/operations/index.ts';
import { revertInterruptedWrite } from '../../core/worktrees/index.ts';
import { commitsOnlyIn } from '../../git/commits.ts';
import { newestSharedCommits } from '../../git/merge-own-changes.ts';
import { readReflog } from '../../git/reflog.ts';
import { branchRef, isAncestor, resolveCommit } from '../../git/refs.ts';
import { readUnfinishedWrite } from '../../git/unfinished-write.ts';
import { badUsage, refused, type WtxError } from '../../system/errors.ts';
import { plural, shellWord, singleLine, truncateList } from '../../system/text.ts';
import { recordedParentOf, recordOf, type BranchContext, type UpdateContext } from './context.ts';
import { copyOnRemote, upstreamOfParent } from './fetch-branches.ts';

export interface ParentBranch {
  branch: string;
  /** Its distinct commits, here and on its remote. The one to update to comes first. */
  tips: [string, ...string[]];
  /** The parent on record, if that is another. `forgeHead` is the commit at which a forge merged it. */
  former: { branch: string; why: 'merged' | 'deleted' | 'replaced'; forgeHead?: string } | null;
}

export interface UpdateSource {
  tip: string;
  /** The newest of the inherited commits that are to be left out. */
  superseded: string[];
}

export async function findParent(run: UpdateContext, branch: string, onto?: string): Promise<ParentBranch> {
  const recorded = recordedParentOf(run, branch);
  const name = onto ?? recorded;
  const [first, ...others] = await findTipsOfParent(run, branch, name);
  const isFinal = onto !== undefined || run.permanent.includes(name);
  if (first === undefined && isFinal) {
    throw badUsage('no_such_base', `There is no branch ${name} to update ${branch} from.`, {
      hint: 'See which there are: git branch --all',
    });
  }
  if (first !== undefined && isFinal) {
    const former = name === recorded ? null : ({ branch: recorded, why: 'replaced' } as const);
    return { branch: name, tips: [first, ...others], former };
  }

  const next = await run.once(`parent of ${name}`, () => findParent(run, name));
  const merge = await run.once(`merge of ${name} at ${first ?? ''}`, () => findMerge(run, name, first, next));
  if (first !== undefined && merge === null) return { branch: name, tips: [first, ...others], former: null };
  return { ...next, former: { branch: name, why: merge === null ? 'deleted' : 'merged', ...merge } };
}

/** Null unless the branch's work is in its parent. A branch that is gone has no `head`, and only a forge can tell. */
export async function findMerge(
  run: UpdateContext,
  branch: string,
  head: string | undefined,
  parent: ParentBranch,
): Promise<{ forgeHead?: string } | null> {
  const target = { branch: parent.branch, commits: parent.tips };
  const status = head && (await run.comparer.statusAgainst(target, { path: '', branch, head }));
  // A parent without commits of its own contains nothing that could have been merged.
  if (status && status.integration !== 'unmerged') return status.integration === 'merged' ? {} : null;
  const forgeHead = await findHeadMergedOnForge(run, branch, parent.branch);
  if (forgeHead === null) return null;
  // Commits that were made after the merge are not merged.
  return !head || (await isAncestor(run.project.repo.commonDir, head, forgeHead)) ? { forgeHead } : null;
}

/** A forge may have rebased the commits or resolved conflicts in them, after which their content no longer tells. */
async function findHeadMergedOnForge(
  run: UpdateContext,
  branch: string,
  base: string,
): Promise<string | null> {
  const { project, options, known } = run;
  const wasPushed = (name: string): boolean => known.remote.includes(name) || !known.local.includes(name);
  const hasTracking = project.repo.config.has(`branch.${branch}.merge`);
  if (options.fetch === false || !(wasPushed(branch) || hasTracking)) return null;
  const names = new Set([...run.chosen.map((each) => each.branch), ...run.parents.values()]);
  const requests = await run.once('pull requests', () =>
    pullRequestsIfReachable(project, [...names], 'Only their content tells which branches are merged'),
  );
  const request = requests.get(branch);
  if (request?.state !== 'merged' || request.base !== base) return null;
  if ((await resolveCommit(project.repo.commonDir, request.head)) !== null) return request.head;
  if (project.dryRun) return null;
  const forge = await project.services.forge(project);
  return (await fetchPullRequestHead(project, forge, await forge.requests.get(request.number))).head;
}

async function findTipsOfParent(run: UpdateContext, child: string, parent: string): Promise<string[]> {
  const { project, known } = run;
  const upstream = upstreamOfParent(project, run, child, parent);
  const isGone = upstream === null || run.goneFromRemote.has(`${upstream.remote}/${upstream.branch}`);
  const remote = isGone ? null : known.tipOf(upstream.branch, upstream.remote);
  const local = await readLocalTip(run, parent);
  if (local === null || remote === null || local === remote) return [local ?? remote ?? []].flat();

  const isBase = run.permanent.includes(parent);
  // A pull request would show commits that are only on the local base as the branch's own.
  if (isBase && shippingFor(project, recordOf(run, child), child).method === 'pr') return [remote, local];
  const cwd = project.repo.commonDir;
  const isBehind = await run.once(`${local} in ${remote}`, () => isAncestor(cwd, local, remote));
  if (isBehind) return isBase || !(await hasLeftBehind(run, parent, remote)) ? [remote] : [local];
  if (isBase) await run.once(`divergence of ${parent}`, () => warnIfDiverged(run, parent, local, remote));
  return isBase ? [local, remote] : [local];
}

async function warnIfDiverged(
  run: UpdateContext,
  base: string,
  local: string,
  remote: string,
): Promise<void> {
  const { repo, ui } = run.project;
  if (await isAncestor(repo.commonDir, remote, local)) return;
  const name = `${copyOnRemote(run.project, run, base)?.remote ?? 'its remote'}/${base}`;
  ui.warn(
    `${base} and ${name} have diverged, so the commits that only ${name} has do not arrive.`,
    `Where ${base} is checked out, run: git pull --rebase`,
  );
}

/** Whether the branch once pointed at the commit. If it lacks that commit now, somebody took it off on purpose. */
export async function hasLeftBehind(
  { project }: UpdateContext,
  branch: string,
  commit: string,
): Promise<boolean> {
  return (await readReflog(project.repo.commonDir, branchRef(branch))).some(
    (entry) => entry.commit === commit,
  );
}

/** A finish rewinds its branch for a moment, and a child that followed it there would lose the parent's commits. */
async function readLocalTip(run: UpdateContext, parent: string): Promise<string | null> {
  const { project, known, movedTo } = run;
  if (run.permanent.includes(parent)) return movedTo.get(parent) ?? known.tipOf(parent);
  if (project.dryRun && movedTo.has(parent)) return movedTo.get(parent) ?? null;
  const worktree = run.worktrees.find(({ branch, isMissing }) => branch === parent && !isMissing);
  if (worktree && (await readUnfinishedWrite(worktree.path))?.rewound)
    await revertInterruptedWrite(project, worktree.path);
  const tip = await resolveCommit(project.repo.commonDir, branchRef(parent));
  if (!(await isRepositoryLockHeld(project.repo, { kind: 'finishing', subject: parent }))) return tip;
  throw refused('busy', `Another wtx is at work on its parent ${parent}.`, {
    hint: 'Let it end, then run the same command again.',
  });
}

/** Refuses where only a person can tell whether some commits belong to the branch. `isExact` costs a few more processes. */
export async function findUpdateSource(
  context: BranchContext,
  head: string,
  parent: ParentBranch,
  { isExact }: { isExact: boolean },
): Promise<UpdateSource> {
  const { run, branch, record } = context;
  const { lineage } = run.comparer;
  const inheritedFrom = async (tip: string): Promise<Inheritance> => {
    const ends = [
      { branch, head },
      { branch: parent.branch, head: tip },
    ] as const;
    const isPlain = !isExact && record !== null && (await lineage.isPlainFork(...ends));
    return isPlain ? NOTHING_INHERITED : lineage.inheritanceOf(...ends, parent.former?.forgeHead);
  };
  const [best, ...others] = parent.tips;
  const found = await inheritedFrom(best);
  const { superseded, unmerged, reverted } = found;
  if (run.options.onto !== undefined) {
    const fromBase = await commitsOfFormerBase(context, head, parent);
    return { tip: best, superseded: [...new Set([...superseded, ...unmerged, ...reverted, ...fromBase])] };
  }
  if (unmerged.length + reverted.length === 0) return { tip: best, superseded };
  // It may have started from commits that the base has only here, or only on its remote.
  for (const tip of reverted.length === 0 ? others : []) {
    const other = await inheritedFrom(tip);
    if (other.unmerged.length + other.reverted.length === 0) return { tip, superseded: other.superseded };
  }
  throw await doubtfulCommitsRefusal(context, parent, found);
}

/** Lineage counts a base's commits as the branch's own when it goes anywhere else. For `--onto` they stay behind. */
async function commitsOfFormerBase(
  context: BranchContext,
  head: string,
  parent: ParentBranch,
): Promise<string[]> {
  const { run, branch, path } = context;
  if (parent.former === null || !run.permanent.includes(parent.former.branch)) return [];
  const tips = await findTipsOfParent(run, branch, parent.former.branch);
  return newestSharedCommits(path, { head, tip: parent.tips[0] }, tips);
}

async function doubtfulCommitsRefusal(
  { branch, path, record }: BranchContext,
  parent: ParentBranch,
  { superseded, unmerged, reverted }: Inheritance,
): Promise<WtxError> {
  const commits = await commitsOnlyIn(path, reverted[0] ?? unmerged[0] ?? '', [
    parent.tips[0],
    ...superseded,
  ]);
  const count = plural(commits.length, 'commit');
  const details = truncateList(commits.map(({ id, subject }) => singleLine(`${id.slice(0, 7)} ${subject}`)));
  const leaveOut = `To leave them out: wt update ${shellWord(branch)} --onto ${shellWord(parent.branch)}`;
  if (reverted.length > 0) {
    const message = `It has ${count} that ${parent.branch} merged before, and has since reverted.`;
    return refused('merged_and_reverted', message, { details, hint: leaveOut });
  }
  const source = parent.former?.branch ?? record?.formerParent?.branch ?? parent.branch;
  if (parent.former?.why !== 'deleted') {
    const message = `It began with ${count} from ${source} that ${parent.branch} does not have.`;
    return refused('parent_not_merged', message, { details, hint: leaveOut });
  }
  const newest = commits.at(-1)?.id.slice(0, 12) ?? '';
  const wasRemoved = record?.formerParent?.branch === source;
  const restore = wasRemoved ? `wt undo ${shellWord(source)}` : `git branch ${shellWord(source)} ${newest}`;
  const message = `Its parent ${source} was deleted, and ${parent.branch} lacks ${count} that came from there.`;
  return refused('parent_not_merged', message, {
    details,
    hint: `${leaveOut}\nTo bring the parent back: ${restore}`,
  });
}
