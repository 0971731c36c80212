// A worktree's standing as `list` shows it: merged or not as against the base, and ahead or behind as against its parent.
import { listRefs } from '../../git/refs.ts';
import type { Worktree } from '../../git/worktrees.ts';
import type { LocalProject } from '../project/index.ts';
import { baseRefNames, findTargetBranch, permanentBranches } from './base-branch.ts';
import { openBranchComparer, type IntegrationStatus } from './integration.ts';
import type { WorktreeRecord } from './record.ts';
import { stackParents } from './stack.ts';

export interface StatusInStack extends IntegrationStatus {
  /** The branch that it is stacked on, against which `ahead` and `behind` then count. Null if that is a base, or is gone. */
  parent: string | null;
}

export async function withStatusInStack<T extends Worktree>(
  project: LocalProject,
  worktrees: readonly T[],
  records: readonly WorktreeRecord[],
): Promise<(T & StatusInStack)[]> {
  const { repo } = project;
  const [target, comparer] = await Promise.all([
    findTargetBranch(project, records),
    openBranchComparer(project, records),
  ]);
  // Where nothing is stacked, this starts no further process.
  const mayHaveStacks = stackParents(records, [target.branch]).size > 0;
  const parents = stackParents(records, mayHaveStacks ? await permanentBranches(project) : [target.branch]);
  const namesOf = (parent: string): string[] => baseRefNames(repo, parent, records);
  const refs =
    parents.size === 0
      ? []
      : await listRefs(repo.commonDir, ...new Set([...parents.values()].flatMap(namesOf)));

  const statusOf = async (worktree: T): Promise<T & StatusInStack> => {
    const status = { ...worktree, ...(await comparer.statusAgainst(target, worktree)) };
    const parent = parents.get(worktree.branch ?? '');
    const names = parent === undefined ? [] : namesOf(parent);
    const [tip] = names.flatMap((name) => refs.find((ref) => ref.name === name)?.commit ?? []);
    if (parent === undefined || tip === undefined) return { ...status, parent: null };
    const counts = await comparer.countAgainstParent({ branch: parent, head: tip }, worktree);
    return { ...status, parent, ahead: counts?.ahead ?? null, behind: counts?.behind ?? null };
  };
  const statuses = await Promise.all(worktrees.map(statusOf));
  await comparer.save();
  return statuses;
}
