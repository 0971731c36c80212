/**
 * Classifies the commits that a branch has and its target lacks, from the evidence that `lineage.ts` gathers.
 *
 *     M───────S   target
 *      ╲
 *       P───Q     parent
 *        ╲
 *         C       branch
 *
 * P is inherited. It is superseded if S holds the parent's final state Q, whatever Q did to P. If nothing has merged the
 * parent, P is unmerged. C is the branch's own, and is left out only if a finish merged it and the target still has its
 * changes. Leaving work out is as wrong as merging too much, so in any doubt the user is asked.
 */
import * as z from 'zod';
import { commitsBetween, hasCommitsBeyond } from '../../git/commits.ts';
import { containsChangesOf, hasRewriteOf, hasWorkOf } from '../../git/containment.ts';
import { newestSharedCommits } from '../../git/merge-own-changes.ts';
import { tryMerge } from '../../git/merging.ts';
import { isAncestor, mergeBase, resolveCommit } from '../../git/refs.ts';
import { compareTrees } from '../../git/trees.ts';

export const inheritanceSchema = z.object({
  /** The newest commits that the target has already dealt with. They must not be merged again. */
  superseded: z.array(z.string()),
  /** The newest inherited commits that nothing has merged. Merging the branch as it is would merge them too. */
  unmerged: z.array(z.string()),
  /** The newest of the branch's own commits that were merged once, and whose changes the target has since reverted. */
  reverted: z.array(z.string()),
});

export type Inheritance = z.infer<typeof inheritanceSchema>;

export const NOTHING_INHERITED: Inheritance = { superseded: [], unmerged: [], reverted: [] };

/** A finish's result: the branch's commit that was merged, and what the target gained, where that is known. */
export interface FinishedMerge {
  head: string;
  commit: string | null;
}

export interface ParentEvidence {
  /** The commit that the branch forked from, as recorded. */
  fork: string;
  /** The parent's last commit as far as each source knows, the most trusted first. */
  heads: string[];
  /** Other commits that the parent has had, such as those from before an amend. */
  history: string[];
  /** The branch is to be merged into its parent. */
  isTarget: boolean;
  /** The parent is a branch that work starts from, such as main. */
  isBaseBranch: boolean;
}

/** All that the answer depends on besides the two tips, so that it can be cached. */
export interface LineageEvidence {
  merges: FinishedMerge[];
  /** The commits that were made on the branch itself. */
  ownCommits: string[];
  /** Inherited commits that are known to be superseded, whatever has become of their branch. */
  replaced?: string[];
  parent: ParentEvidence | null;
}

/** `head` is the branch's commit, and `tip` the target's. */
type Tips = Record<'head' | 'tip', string>;
type LineageQuestion = LineageEvidence & Tips & { cwd: string };
type ParentQuestion = LineageQuestion & { parent: ParentEvidence; mergedHeads: string[] };

export async function classifyInheritedCommits(question: LineageQuestion): Promise<Inheritance> {
  const { cwd, head, tip, parent, ownCommits } = question;
  const mergedHeads = await relatedMergedHeads(question);
  const result: Inheritance = { superseded: [], unmerged: [], reverted: [] };
  for (const commit of await newestSharedCommits(cwd, { head, tip }, mergedHeads)) {
    const isOwn = await includesAny(cwd, { head: commit, tip }, ownCommits);
    result[isOwn && (await hasRevertedSome(cwd, tip, commit)) ? 'reverted' : 'superseded'].push(commit);
  }
  for (const commit of await newestSharedCommits(cwd, { head, tip }, question.replaced ?? []))
    if (!(await isInHistoryOf(cwd, commit, result.superseded))) result.superseded.push(commit);
  if (parent === null) return result;

  for (const commit of await newestInherited(cwd, { head, tip }, parent, ownCommits)) {
    if (await isInHistoryOf(cwd, commit, result.superseded)) continue;
    const isDealtWith =
      (await isInHistoryOf(cwd, commit, mergedHeads)) ||
      (await hasFinalStateOfParent(commit, { ...question, parent, mergedHeads })) ||
      (await hasRewrittenVersion(commit, question));
    result[isDealtWith ? 'superseded' : 'unmerged'].push(commit);
  }
  return result;
}

/**
 * Where the parent's commits end in the branch.
 *
 *     F───Q───R   parent        F───X     parent: X merges C
 *          ╲                     ╲ ╱
 *           C     branch          C───D   branch
 *
 * On the left the branch has followed its parent, so the answer is Q and not the recorded fork F. On the right the newest
 * shared commit is the branch's own, so the answer is F.
 */
export async function newestInherited(
  cwd: string,
  tips: Tips,
  { fork, heads, history }: Pick<ParentEvidence, 'fork' | 'heads' | 'history'>,
  ownCommits: readonly string[],
): Promise<string[]> {
  const recorded = fork === '' ? [] : [fork];
  const shared = await newestSharedCommits(cwd, tips, [...recorded, ...heads, ...history]);
  for (const head of shared) {
    if (await includesAny(cwd, { head, tip: tips.tip }, ownCommits))
      return newestSharedCommits(cwd, tips, recorded);
  }
  return shared;
}

/** The heads that finishes have merged, of those that matter to this branch. A merge that was reset away does not count. */
function relatedMergedHeads({ cwd, merges, parent, ...tips }: LineageQuestion): Promise<string[]> {
  // There are up to a hundred, and usually none matters, so they are ruled out by halves.
  const search = async (some: readonly FinishedMerge[]): Promise<string[]> => {
    const [first] = some;
    const heads = some.map(({ head }) => head);
    const isRelated =
      heads.some((head) => parent?.heads.includes(head)) ||
      (await newestSharedCommits(cwd, tips, heads)).length > 0;
    if (first === undefined || !isRelated) return [];
    if (some.length === 1) return (await isStillMerged(cwd, tips.tip, first)) ? heads : [];
    const half = Math.ceil(some.length / 2);
    return [...(await search(some.slice(0, half))), ...(await search(some.slice(half)))];
  };
  return search(merges);
}

/**
 * Whether the target has the parent's work as the parent left it. Then `inherited` is superseded even if the target
 * has none of its changes.
 *
 *     M───────S   target: S is a squash of P and R
 *      ╲
 *       P───R     parent: R reverts P, which the branch has inherited
 */
async function hasFinalStateOfParent(inherited: string, question: ParentQuestion): Promise<boolean> {
  const { cwd, tip, parent, mergedHeads } = question;
  const last = await newestOf(cwd, parent.heads);
  // The parent has rewritten the commit, unless it has merely not pushed it yet.
  if (parent.isTarget && !parent.isBaseBranch)
    return last === null || !(await isAncestor(cwd, inherited, last));
  if (last === null) return false;
  if (mergedHeads.includes(last)) return true;
  // A parent that was only reset to the target may have been moving its commit to this branch.
  if (await isAncestor(cwd, last, tip)) return parent.history.includes(last);
  return (await containsChangesOf(cwd, tip, last)) || cancelsOut(cwd, tip, last);
}

/** Whether the target has a squashed, rebased or amended version of the commit. */
async function hasRewrittenVersion(commit: string, question: LineageQuestion): Promise<boolean> {
  const { cwd, tip, parent, merges } = question;
  if ((await containsChangesOf(cwd, tip, commit)) || (await hasRewriteOf(cwd, [tip], commit))) return true;
  // A record without `formerParent` may have been moved to the base when its amended parent was finished.
  for (const merge of parent?.isBaseBranch ? merges : []) {
    if ((await hasRewriteOf(cwd, [merge.head], commit)) && (await isStillMerged(cwd, tip, merge)))
      return true;
  }
  return false;
}

/**
 * Whether merging the commit again would change a file. A conflict only means that the target has edited the file since.
 *
 *     M───S───R   target: S is a squash of C, and R reverts S
 *      ╲
 *       C         branch
 */
async function hasRevertedSome(cwd: string, tip: string, commit: string): Promise<boolean> {
  const { tree, conflicts } = await tryMerge(cwd, tip, commit);
  return (await compareTrees(cwd, tip, tree)).some(({ path }) => !conflicts.includes(path));
}

/** Whether one of `commits` is among those that `head` has and `tip` lacks. */
async function includesAny(cwd: string, { head, tip }: Tips, commits: readonly string[]): Promise<boolean> {
  return commits.length > 0 && (await commitsBetween(cwd, tip, head)).some(({ id }) => commits.includes(id));
}

async function isInHistoryOf(cwd: string, commit: string, heads: readonly string[]): Promise<boolean> {
  return heads.length > 0 && !(await hasCommitsBeyond(cwd, commit, heads));
}

/** The first of the commits that the repository has, or a later one that builds on it. */
async function newestOf(cwd: string, commits: readonly string[]): Promise<string | null> {
  let newest: string | null = null;
  for (const commit of commits) {
    if ((await resolveCommit(cwd, commit)) === null) continue;
    if (newest === null || (await isAncestor(cwd, newest, commit))) newest = commit;
  }
  return newest;
}

/** True for a branch that has reverted all of its work, and so has nothing to merge. */
async function cancelsOut(cwd: string, tip: string, head: string): Promise<boolean> {
  const fork = await mergeBase(cwd, tip, head);
  return fork !== null && (await compareTrees(cwd, fork, head)).length === 0;
}

async function isStillMerged(cwd: string, tip: string, { commit }: FinishedMerge): Promise<boolean> {
  return commit === null || hasWorkOf(cwd, tip, commit);
}
