// Which branch is stacked on which. It reads only records, so it starts no process.
import { refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { WorktreeRecord } from './record.ts';

/** By branch. One that starts from a permanent branch has no entry. */
export type StackParents = ReadonlyMap<string, string>;

export function stackParents(records: readonly WorktreeRecord[], permanent: readonly string[]): StackParents {
  return new Map(
    records.flatMap(({ branch, base }) =>
      branch === null || branch === base || permanent.includes(base) || permanent.includes(branch)
        ? []
        : [[branch, base] as const],
    ),
  );
}

/** The branches that this one is stacked on, nearest first. A cycle ends the list before it repeats. */
export function ancestorsInStack(parents: StackParents, branch: string): string[] {
  const ancestors: string[] = [];
  for (let next = parents.get(branch); next !== undefined; next = parents.get(next)) {
    if (next === branch || ancestors.includes(next)) break;
    ancestors.push(next);
  }
  return ancestors;
}

/** Refuses if following the branch's parents never reaches a base. */
export function refuseParentCycle(parents: StackParents, branch: string, base: string): void {
  const chain = [branch, ...ancestorsInStack(parents, branch)];
  const again = parents.get(chain.at(-1) ?? branch);
  if (again === undefined) return;
  const cycle = [...chain.slice(chain.indexOf(again)), again];
  throw refused('parent_cycle', `These branches are stacked in a cycle: ${cycle.join(' on ')}.`, {
    hint: `Give the lowest one another parent, as in: wt update ${shellWord(again)} --onto ${shellWord(base)}`,
  });
}
