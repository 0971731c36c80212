// Which branch of a batch is stacked on which, and so in which order they land.
import {
  ancestorsInStack,
  readBranchRecord,
  refuseParentCycle,
  type StackParents,
} from '../../../core/branches/index.ts';
import { commitsBetween } from '../../../git/commits.ts';
import { branchRef, listRefs } from '../../../git/refs.ts';
import { explainError } from '../../../system/errors.ts';
import type { BatchContext } from './batch-context.ts';
import { heldForError } from './held.ts';

export function orderMembers(batch: BatchContext): void {
  batch.members = orderParentsFirst(batch.members);
  batch.holdChildrenOfHeld();
}

/** Keeps the given order, but moves each parent ahead of its children. */
export function orderParentsFirst<T extends { branch: string; parent: string | null }>(
  branches: readonly T[],
): T[] {
  const parents = parentsOf(branches);
  const names = branches.flatMap(({ branch }) => [...ancestorsInStack(parents, branch).toReversed(), branch]);
  return [...new Set(names)].flatMap((name) => branches.filter(({ branch }) => branch === name));
}

export function holdParentCycles(batch: BatchContext, recorded: StackParents): void {
  // A pull request's base counts as a parent too.
  const parents = new Map([...recorded, ...parentsOf(batch.members)]);
  const held = batch.waiting().flatMap(({ branch }) => {
    try {
      refuseParentCycle(parents, branch, batch.target);
      return [];
    } catch (error) {
      return { ...heldForError(branch, explainError(error)), with: ancestorsInStack(parents, branch) };
    }
  });
  batch.hold(...held);
}

/**
 * A branch that holds all the commits of another is stacked on it, whatever tool made the two. Were it to land first,
 * or while the other stays behind, it would pass those commits off as its own.
 */
export async function findUnrecordedParents(batch: BatchContext, recorded: StackParents): Promise<void> {
  const { repo } = batch.project;
  const unmerged = batch.members.filter(({ isMerged }) => !isMerged).map(({ branch }) => branch);
  const leftOut = [...batch.held(), ...batch.skipped()].map(({ branch }) => branch);
  const tips = new Map(
    (await listRefs(repo.commonDir, 'refs/heads')).map(({ name, commit }) => [name, commit]),
  );
  const tipOf = (branch: string): string | undefined => tips.get(branchRef(branch));

  for (const member of batch.waiting().filter(({ parent }) => parent === null)) {
    const { branch } = member;
    const head = tipOf(branch);
    if (head === undefined) continue;
    const parents = new Map([...recorded, ...parentsOf(batch.members)]);
    // A branch that wtx saw begin on the target is not kept waiting by another that has since been split off it.
    const isKnown = (await readBranchRecord(repo, branch)) !== null;
    const candidates = (
      isKnown ? unmerged.filter((other) => !leftOut.includes(other)) : [...unmerged, ...leftOut]
    ).filter((other) => tipOf(other) !== head && !ancestorsInStack(parents, other).includes(branch));
    const commits = await commitsBetween(repo.commonDir, batch.tip, head);
    member.parent =
      commits.flatMap(({ id }) => candidates.filter((other) => tipOf(other) === id)).at(-1) ?? null;
  }
}

function parentsOf(branches: readonly { branch: string; parent: string | null }[]): StackParents {
  return new Map(
    branches.flatMap(({ branch, parent }) => (parent === null ? [] : [[branch, parent] as const])),
  );
}
