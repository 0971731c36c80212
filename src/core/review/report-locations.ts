import { posix } from 'node:path';
import { countLines } from '../../git/blobs.ts';
import type { Diff, FileDiff } from '../../git/diff.ts';
import type { ReviewerReport } from './findings.ts';

/** A path as a model may write it (absolute, or with `./`), from the top of the checkout at `cwd`. */
export function relativeToCheckout(cwd: string, path: string): string {
  return posix.isAbsolute(path) ? posix.relative(cwd, path) : posix.normalize(path);
}

/**
 * An agent's answer without the checkout's own path, which means nothing to a reader or to a later run that has
 * another checkout. An edit's text is code, and stays as it is.
 */
export function withRelativePaths<T>(answer: T, cwd: string): T {
  return JSON.parse(JSON.stringify(answer), (key, value: unknown) => {
    if (typeof value !== 'string' || key.endsWith('_text')) return value;
    return key === 'file' ? relativeToCheckout(cwd, value) || '.' : value.replaceAll(`${cwd}/`, '') || value;
  }) as T;
}

/** The reports whose file and line exist. A deleted file, or a line cut from the end of one, exists in the old version. */
export async function keepReportsAtRealLines(
  cwd: string,
  diff: Diff,
  given: readonly ReviewerReport[],
): Promise<ReviewerReport[]> {
  const reports = given.flatMap((report) => mapToNewVersion(diff, report) ?? []);
  const lengths = new Map<string, number | null>();
  for (const file of new Set(reports.flatMap((report) => report.file ?? []))) {
    const changed = diff.files.find(({ path }) => path === file);
    const lastRemoved =
      changed?.hunks.at(-1)?.lines.findLast(({ newLine }) => newLine === null)?.oldLine ?? 0;
    const length = await countLines(cwd, diff.to, file);
    lengths.set(file, changed ? Math.max(length ?? 0, lastRemoved) : length);
  }
  return reports.filter(({ file, line }) => file === null || (line ?? 0) <= (lengths.get(file) ?? -1));
}

/**
 * Puts a report in the new version's terms, so that reports of one area meet: a renamed file gets its new name, and a
 * removed line the number of the line now in its place. Null if its only place is a removed line that does not exist.
 */
function mapToNewVersion(diff: Diff, report: ReviewerReport): ReviewerReport | null {
  const { removedLine, ...rest } = report;
  const changed =
    diff.files.find(({ path }) => path === report.file) ??
    diff.files.find(({ oldPath }) => oldPath === report.file);
  const placed = { ...rest, file: changed?.path ?? report.file };
  // In a deleted file, every line number refers to the old version.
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
