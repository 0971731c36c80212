import type { Diff, FileDiff } from '../../../git/diff.ts';
import type { Report } from '../findings.ts';

/**
 * Puts a report in the new version's terms, so that reports of one area meet: a renamed file gets its new name, and a
 * removed line the number of the line now in its place. Null if its only place is a removed line that does not exist.
 */
export function anchor(diff: Diff, report: Report): Report | null {
  const { removedLine, ...rest } = report;
  const changed =
    diff.files.find(({ path }) => path === report.file) ??
    diff.files.find(({ oldPath }) => oldPath === report.file);
  const placed = { ...rest, file: changed?.path ?? report.file };
  // A deleted file has no other lines to mean.
  const removed = removedLine ?? (changed?.status === 'deleted' ? report.line : null);
  if (removed === null) return placed;
  const line = changed ? lineInPlaceOf(changed, removed) : null;
  if (line !== null) return { ...placed, line, removedLine: removed };
  return report.line === null ? null : placed;
}

function lineInPlaceOf({ hunks }: FileDiff, removed: number): number | null {
  for (const { lines } of hunks) {
    const index = lines.findIndex(({ oldLine, newLine }) => oldLine === removed && newLine === null);
    if (index === -1) continue;
    const neighbours = [...lines.slice(index), ...lines.slice(0, index).reverse()];
    return neighbours.find(({ newLine }) => newLine !== null)?.newLine ?? removed;
  }
  return null;
}
