interface Stacked {
  branch: string;
  parent: string | null;
}

/** Keeps the given order, but moves each parent ahead of its children. The branches of a cycle are returned apart. */
export function orderParentsFirst<T extends Stacked>(
  branches: readonly T[],
): { ordered: T[]; cycles: T[][] } {
  const ordered = new Set<T>();
  const cycles: T[][] = [];
  for (const first of branches) {
    const line: T[] = [];
    let next: T | undefined = first;
    while (next !== undefined && !ordered.has(next) && !line.includes(next)) {
      line.push(next);
      const parent: string | null = next.parent;
      next = branches.find(({ branch }) => branch === parent);
    }
    if (next !== undefined && line.includes(next)) cycles.push(line.slice(line.indexOf(next)));
    for (const each of line.toReversed()) ordered.add(each);
  }
  return { ordered: [...ordered], cycles };
}
