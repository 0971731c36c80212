// Draws stacked branches as a tree, in the rows of a table.
import { singleLine } from '../../system/text.ts';

interface StackedRow {
  branch: string | null;
  parent: string | null;
  /** Where rows are from several repositories. */
  repository?: { path: string };
}

export interface StackTree<Row> {
  rows: Row[];
  /** A row's label, with the lines that join it to its parent. A parent that has no row is named instead. */
  draw: (row: Row, label: string) => string;
}

/** Each child goes below its parent. A stack, and each branch of it, takes the place of its first row. */
export function arrangeAsTree<Row extends StackedRow>(given: readonly Row[]): StackTree<Row> {
  const keyOf = ({ repository }: Row, branch: string | null): string =>
    `${repository?.path ?? ''}\0${branch ?? ''}`;
  const byBranch = new Map(
    given.filter(({ branch }) => branch !== null).map((row) => [keyOf(row, row.branch), row]),
  );
  const children = new Map<Row | null, Row[]>();
  const placed = new Set<Row>();
  /** `below` are the rows that wait for this one, which tells a cycle. */
  const place = (row: Row, below: readonly Row[]): void => {
    if (placed.has(row)) return;
    const found = row.parent === null ? undefined : byBranch.get(keyOf(row, row.parent));
    const parent = found === undefined || found === row || below.includes(found) ? null : found;
    if (parent !== null) place(parent, [...below, row]);
    placed.add(row);
    children.set(parent, [...(children.get(parent) ?? []), row]);
  };
  for (const row of given) place(row, []);

  const lines = new Map<Row, string>();
  const visit = (row: Row, line: string, indent: string): void => {
    lines.set(row, line);
    for (const child of children.get(row) ?? []) {
      const isLast = child === children.get(row)?.at(-1);
      visit(child, `${indent}${isLast ? '└' : '├'} `, `${indent}${isLast ? ' ' : '│'} `);
    }
  };
  for (const root of children.get(null) ?? []) visit(root, '', '');
  const draw = (row: Row, label: string): string => {
    const line = lines.get(row) ?? '';
    return line === '' && row.parent !== null ? `${label} (on ${singleLine(row.parent)})` : line + label;
  };
  return { rows: [...lines.keys()], draw };
}
