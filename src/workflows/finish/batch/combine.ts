/**
 * Works out what the target would hold once some branches have landed. It touches no ref and no worktree.
 *
 *     T───V1───V2    T is the target. V1 has the files after A has landed, with its version bump, and V2 after B
 *      ╲  ╱    ╱
 *       A    B
 *
 * V1 and V2 are virtual commits, which never land. Each has its branch as a second parent, so that git knows the
 * commits that a later branch shares with it. The commits that do land are made from their trees.
 */
import { applyBumps, versionsBumpedBy, type VersionBump } from '../../../core/versioning/index.ts';
import { virtualCommit, type TrialMerge } from '../../../git/merging.ts';
import { treeOf } from '../../../git/refs.ts';
import { compareTrees } from '../../../git/trees.ts';
import { joinTruncated } from '../../../system/text.ts';
import { isVersioned, planVersionBumps } from '../bump-version.ts';
import type { FinishContext } from '../finish-context.ts';
import { mergeWithoutBumps } from '../merge-conflicts.ts';
import { nothingToMerge } from '../merge-facts.ts';
import { listOwnCommits, planTargetMerge } from '../own-changes.ts';
import type { BatchContext, BatchMember } from './batch-context.ts';
import {
  concernsOnlyOneBranch,
  heldForConflict,
  heldForError,
  heldForParent,
  type HeldBranch,
} from './held.ts';

export interface PlannedMerge {
  member: BatchMember;
  /** The commit that it is merged into, and the virtual commit of the result. */
  base: string;
  commit: string;
  /** The files before the version is bumped, and afterwards. */
  mergedTree: string;
  tree: string;
  bumps: VersionBump[];
  version: string | null;
}

export interface Combination {
  merges: PlannedMerge[];
  /** The branches that could not be merged in, as after a conflict. */
  leftOut: HeldBranch[];
  /** The last virtual commit. With no merges, it is the target's tip. */
  commit: string;
}

/** Merges the branches, and the parents that they need, in the batch's order. */
export async function combine(batch: BatchContext, wanted: readonly BatchMember[]): Promise<Combination> {
  const needed = new Set(wanted.flatMap((member) => [...batch.ancestorsOf(member), member]));
  const combination: Combination = { merges: [], leftOut: [], commit: batch.tip };
  for (const member of batch.members.filter((each) => needed.has(each))) {
    const outcome = await addBranch(batch, combination, member).catch((error: unknown) => {
      if (!concernsOnlyOneBranch(error)) throw error;
      return heldForError(member.branch, error);
    });
    if ('reason' in outcome) {
      combination.leftOut.push(outcome);
    } else {
      combination.merges.push(outcome);
      combination.commit = outcome.commit;
    }
  }
  return combination;
}

/** The branch's context, as if the target stood at `base`, which has the branch's parent. */
export function contextOnBase(batch: BatchContext, member: BatchMember, base: string): FinishContext {
  const { context } = member;
  context.tip = base;
  context.landingParentHead = batch.ancestorsOf(member).at(-1)?.context.head;
  return context;
}

async function addBranch(
  batch: BatchContext,
  { merges, leftOut, commit: base }: Combination,
  member: BatchMember,
): Promise<PlannedMerge | HeldBranch> {
  const { branch, parent } = member;
  if (leftOut.some((each) => each.branch === parent && each.reason !== 'nothing_to_finish'))
    return heldForParent(branch, parent ?? '');
  const known = batch.plannedMerges.get(`${base} ${branch}`);
  if (known) return known;

  const context = contextOnBase(batch, member, base);
  const { gitDir, head } = context;
  const { tree: mergedTree, isClean, conflicts } = await mergeOwnWork(context);
  if (!isClean) {
    const others = await findConflictingBranches(batch, member, merges, conflicts);
    return heldForConflict(branch, { target: batch.target, others, files: conflicts });
  }
  const { bumps, version } = (await isVersioned(context))
    ? await planVersionBumps(context, mergedTree)
    : { bumps: [], version: null };
  const tree = await applyBumps(gitDir, mergedTree, bumps);
  if (tree === (merges.at(-1)?.tree ?? (await treeOf(gitDir, base)))) throw nothingToMerge(context);
  const commit = await virtualCommit(gitDir, tree, [base, head]);
  const merge = { member, base, commit, mergedTree, tree, bumps, version };
  batch.plannedMerges.set(`${base} ${branch}`, merge);
  return merge;
}

async function mergeOwnWork(context: FinishContext): Promise<TrialMerge> {
  const merge = await planTargetMerge(context);
  if (merge.leftOut.length > 0) {
    const cause = 'It inherited changes that its parent has since reverted or dropped.';
    context.warn(`${cause} They are left out of: ${joinTruncated(merge.leftOut)}`);
  }
  // The bump of an earlier finish conflicts with any other, and is made anew in any case.
  const hasBump = !merge.isClean && (await listOwnCommits(context)).flatMap(versionsBumpedBy).length > 0;
  return hasBump ? mergeWithoutBumps(context, context.tip) : merge;
}

/** The earlier branches that it conflicts with. None if it conflicts with the target even without them. */
async function findConflictingBranches(
  batch: BatchContext,
  member: BatchMember,
  earlier: readonly PlannedMerge[],
  files: readonly string[],
): Promise<string[]> {
  const conflictsAfter = async (others: readonly BatchMember[]): Promise<boolean> => {
    const { commit } = await combine(batch, [...batch.ancestorsOf(member), ...others]);
    return !(await mergeOwnWork(contextOnBase(batch, member, commit))).isClean;
  };
  const ancestors = batch.ancestorsOf(member);
  const suspects: BatchMember[] = [];
  for (const { member: other, base, tree } of earlier) {
    const changes = await compareTrees(member.context.gitDir, base, tree);
    if (files.length === 0 || changes.some(({ path }) => files.includes(path))) suspects.push(other);
  }
  if (await conflictsAfter([]))
    return suspects.filter((each) => ancestors.includes(each)).map(({ branch }) => branch);
  const culprits: BatchMember[] = [];
  for (const suspect of suspects) if (await conflictsAfter([suspect])) culprits.push(suspect);
  // A renamed file conflicts under a name that the other branch never had.
  const named =
    [culprits, suspects, earlier.map((each) => each.member)].find((list) => list.length > 0) ?? [];
  return named.map(({ branch }) => branch);
}
