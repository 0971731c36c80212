// What has become of the commits that a branch inherited. `lineage.ts` gathers the evidence, and this weighs it.
import * as z from 'zod';
import { containsChangesOf, hasRewriteOf, hasWorkOf } from '../../git/containment.ts';
import { newestShared } from '../../git/own-changes.ts';
import { isAncestor, mergeBase, resolveCommit } from '../../git/refs.ts';
import { compareTrees } from '../../git/trees.ts';

export const inheritanceSchema = z.object({
  /** The newest inherited commits that the target lacks because it has their squash or rewrite, or has dropped them. */
  superseded: z.array(z.string()),
  /** The newest inherited commits that nothing has merged. Merging the branch as it is would merge them too. */
  unmerged: z.array(z.string()),
});

export type Inheritance = z.infer<typeof inheritanceSchema>;

/** A finish's result: the branch's commit that was merged, and what the target gained, where that is known. */
export interface Landing {
  head: string;
  commit: string | null;
}

/** All that the answer depends on besides the two tips, so that it can be cached. */
export interface ParentEvidence {
  landings: Landing[];
  /** Commits that the parent has had. */
  parentHistory: string[];
  /** The parent's last commit as far as each source knows, the most trusted first. */
  parentHeads: string[];
  /** How the parent relates to the target. `base`: it is the target, and a branch that work starts from. */
  parentIs: 'base' | 'target' | 'other';
}

export async function weighInheritance(
  cwd: string,
  range: { head: string; tip: string },
  evidence: ParentEvidence,
): Promise<Inheritance> {
  const landed = await landedHeads(cwd, range, evidence);
  const inherited = await newestShared(cwd, range, [...landed, ...evidence.parentHistory]);
  const merged = await newestShared(cwd, range, landed);
  const unmerged = inherited.filter((commit) => !merged.includes(commit));
  if (
    unmerged.length === 0 ||
    (await isParentAccountedFor(cwd, range.tip, unmerged, { ...evidence, landed }))
  )
    return { superseded: inherited, unmerged: [] };
  return { superseded: merged, unmerged };
}

/** The heads that finishes have merged, of those that matter to this branch. A merge that was reset away does not count. */
async function landedHeads(
  cwd: string,
  range: { head: string; tip: string },
  { landings, parentHeads }: ParentEvidence,
): Promise<string[]> {
  const sharesCommits = async (some: readonly Landing[]): Promise<boolean> =>
    some.some(({ head }) => parentHeads.includes(head)) ||
    (
      await newestShared(
        cwd,
        range,
        some.map(({ head }) => head),
      )
    ).length > 0;
  // There are up to a hundred, and usually none matters, so they are ruled out by halves.
  const search = async (some: readonly Landing[]): Promise<string[]> => {
    const [only] = some;
    if (only === undefined || !(await sharesCommits(some))) return [];
    if (some.length === 1) return (await isStillMerged(cwd, range.tip, only)) ? [only.head] : [];
    const half = Math.ceil(some.length / 2);
    return [...(await search(some.slice(0, half))), ...(await search(some.slice(half)))];
  };
  return search(landings);
}

/** Whether the target holds the parent's last word on the inherited commits, so that they must not be merged again. */
async function isParentAccountedFor(
  cwd: string,
  tip: string,
  inherited: readonly string[],
  { parentIs, parentHeads, landings, landed }: ParentEvidence & { landed: readonly string[] },
): Promise<boolean> {
  const every = async (test: (commit: string) => Promise<boolean>): Promise<boolean> =>
    !(await Promise.all(inherited.map(test))).includes(false);
  const last = await newestOf(cwd, parentHeads);
  // The parent has rewritten them, unless it has merely not pushed them yet.
  if (parentIs === 'target')
    return (
      last === null ||
      every(async (commit) => !(await isAncestor(cwd, commit, last)) || hasWorkOf(cwd, tip, commit))
    );
  if (
    last !== null &&
    (landed.includes(last) || (await hasWorkOf(cwd, tip, last)) || (await cancelsOut(cwd, tip, last)))
  )
    return true;
  if (await every((commit) => containsChangesOf(cwd, tip, commit))) return true;
  // A base branch that has simply lost a commit may have been reset to move that commit here. Only a person can tell.
  if (parentIs !== 'base') return false;
  if (await every((commit) => hasRewriteOf(cwd, [tip], commit))) return true;
  // A record from before `formerParent` existed does not say which finish merged the parent.
  for (const landing of landings) {
    const hasRewrites = await every((commit) => hasRewriteOf(cwd, [landing.head], commit));
    if (hasRewrites && (await isStillMerged(cwd, tip, landing))) return true;
  }
  return false;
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

async function isStillMerged(cwd: string, tip: string, { commit }: Landing): Promise<boolean> {
  return commit === null || hasWorkOf(cwd, tip, commit);
}
