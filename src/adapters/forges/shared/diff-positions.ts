import type { CommentPlace } from '../../../core/contracts/index.ts';
import { parseHunks } from '../../../git/diff.ts';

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
  const found = parseHunks(file.patch)
    .flatMap(({ lines }) => lines)
    .find(({ oldLine, newLine }) => (side === 'new' ? newLine : oldLine) === line);
  if (found === undefined) return null;
  return { oldPath: file.oldPath, newPath: file.newPath, oldLine: found.oldLine, newLine: found.newLine };
}
