import type { CommentPlace } from '../../../core/contracts/forge-discussions.ts';

export interface ForgeFileDiff {
  oldPath: string;
  newPath: string;
  /** The hunks. Empty for a binary file, a plain rename, or a diff too large for the forge to show. */
  patch: string;
}

/** An added line has no old number, a removed one no new number, and an unchanged one both. */
export interface DiffPosition {
  oldPath: string;
  newPath: string;
  oldLine: number | null;
  newLine: number | null;
}

/** Null when the diff does not show that line. */
export function findDiffPosition(
  files: readonly ForgeFileDiff[],
  { path, line, side }: CommentPlace,
): DiffPosition | null {
  const [ownName, otherName] =
    side === 'new' ? (['newPath', 'oldPath'] as const) : (['oldPath', 'newPath'] as const);
  const file = files.find((each) => each[ownName] === path) ?? files.find((each) => each[otherName] === path);
  if (file === undefined) return null;
  for (const lines of numberLines(file.patch)) {
    if ((side === 'new' ? lines.newLine : lines.oldLine) === line)
      return { oldPath: file.oldPath, newPath: file.newPath, ...lines };
  }
  return null;
}

function* numberLines(patch: string): Generator<Pick<DiffPosition, 'oldLine' | 'newLine'>> {
  let next: { old: number; new: number } | null = null;
  for (const line of patch.split('\n')) {
    const hunk = /^@@ -(\d+)(?:,\d+)? \+(\d+)/.exec(line);
    if (hunk) next = { old: Number(hunk[1]), new: Number(hunk[2]) };
    else if (next !== null && /^[ +-]/.test(line)) {
      yield {
        oldLine: line.startsWith('+') ? null : next.old++,
        newLine: line.startsWith('-') ? null : next.new++,
      };
    }
  }
}
