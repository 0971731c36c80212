import { posix } from 'node:path';
import type { Diff, FileDiff } from '../../git/diff.ts';
import { findingLocation, type ReviewerReport } from './findings.ts';

/** A path as a model may write it (absolute, or with `./`), from the top of the checkout at `cwd`. */
export function relativeToCheckout(cwd: string, path: string): string {
  return posix.isAbsolute(path) ? posix.relative(cwd, path) : posix.normalize(path);
}

/**
 * An agent's answer without the checkout's own path, or those of the `scratch` folders that it could read. They mean
 * nothing to a reader or to a later run that has another checkout. An edit's text is code, and stays as it is.
 */
export function withRelativePaths<T>(answer: T, cwd: string, scratch: readonly string[] = []): T {
  const withoutFolders = (text: string): string =>
    [cwd, ...scratch].reduce((rest, folder) => rest.replaceAll(`${folder}/`, ''), text);
  // A sibling's name may start with the checkout's.
  const withoutTop = (text: string): string =>
    text
      .split(cwd)
      .reduce((left, right) => `${left}${/^\.?[\w-]/.test(right) ? cwd : 'the repository'}${right}`);
  return JSON.parse(JSON.stringify(answer), (key, value: unknown) => {
    if (typeof value !== 'string' || key.endsWith('_text')) return value;
    return key === 'file'
      ? relativeToCheckout(cwd, value) || '.'
      : withoutTop(withoutFolders(value)) || value;
  }) as T;
}

/** A line this far past the end of a file is a miscount. One that is further off says nothing about the place. */
const MAX_MISCOUNT = 5;

/**
 * Gives every report a place that exists, in the new version's terms, so that reports of one fault meet. A report whose
 * own place does not exist gets `reportedAt`, and the nearest that does: a line, the file, or the whole change.
 */
export async function placeReports(
  diff: Diff,
  reports: readonly ReviewerReport[],
  lengthOf: (path: string) => Promise<number | null>,
): Promise<ReviewerReport[]> {
  const placed = [];
  for (const report of reports) placed.push(await placeReport(diff, report, lengthOf));
  return placed;
}

async function placeReport(
  diff: Diff,
  { removedLine, ...report }: ReviewerReport,
  lengthOf: (path: string) => Promise<number | null>,
): Promise<ReviewerReport> {
  if (report.file === null || report.file === '.') return { ...report, file: null, line: null };
  const named = { file: report.file, line: report.line ?? removedLine ?? null };
  const moved = { reportedAt: findingLocation(named) };
  const file = await findNamedFile(diff, report.file, lengthOf);
  if (file === null) return { ...report, ...moved, file: null, line: null };

  const changed = diff.files.find(({ path }) => path === file);
  const isMisnamed = report.file !== file && report.file !== changed?.oldPath;
  const inFile = { ...report, ...(isMisnamed && moved), file };
  // In a deleted file, every line number refers to the old version.
  const removed = removedLine ?? (changed?.status === 'deleted' ? report.line : null);
  const inItsPlace = changed && removed !== null ? lineInPlaceOf(changed, removed) : null;
  if (removed !== null && inItsPlace !== null) return { ...inFile, line: inItsPlace, removedLine: removed };
  if (report.line === null) return removed === null ? inFile : { ...inFile, ...moved };

  // A file that was too large for the diff is too large to load for its length.
  if (changed?.unread === 'large_file') return inFile;
  const length = (await lengthOf(file)) ?? 0;
  if (report.line <= length) return inFile;
  // A line that was cut from the end of the file exists only in the old version.
  const beforeCut = changed ? lineInPlaceOf(changed, report.line) : null;
  if (beforeCut !== null) return { ...inFile, line: beforeCut, removedLine: report.line };
  const isMiscount = length > 0 && report.line - length <= MAX_MISCOUNT;
  return { ...inFile, ...moved, line: isMiscount ? length : null };
}

/** The file that a reviewer meant, by its new name. Null if there is none, or if it could be one of several. */
async function findNamedFile(
  { files }: Diff,
  named: string,
  lengthOf: (path: string) => Promise<number | null>,
): Promise<string | null> {
  const tidied = posix.normalize(named.replace(/^[`'"\s]+|[`'"\s]+$/g, '').replaceAll('\\', '/'));
  const withoutDiffPrefix = tidied.replace(/^[ab]\//, '');
  for (const name of new Set([named, tidied, withoutDiffPrefix])) {
    const changed = files.find(({ path }) => path === name) ?? files.find(({ oldPath }) => oldPath === name);
    if (changed) return changed.path;
    if (!name.startsWith('../') && (await lengthOf(name)) !== null) return name;
  }
  // A path from another folder has too many leading parts, or too few.
  const fold = (path: string): string => `/${path.normalize().toLowerCase()}`;
  const wanted = fold(withoutDiffPrefix);
  const [longest] = files
    .filter(({ path }) => wanted.endsWith(fold(path)))
    .sort((a, b) => b.path.length - a.path.length);
  const [only, another] = files.filter(({ path }) => fold(path).endsWith(wanted));
  return longest?.path ?? (another ? null : only?.path) ?? null;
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
