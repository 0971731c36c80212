import { posix } from 'node:path';
import { countLines } from '../../git/blobs.ts';
import type { Diff } from '../../git/diff.ts';
import type { Report } from './findings.ts';

/** A path as a model may write it (absolute, or with `./`), from the top of the checkout at `cwd`. */
export function fromTop(cwd: string, path: string): string {
  return posix.isAbsolute(path) ? posix.relative(cwd, path) : posix.normalize(path);
}

/** The reports whose file and line exist. A deleted file, or a line cut from the end of one, exists in the old version. */
export async function withRealPlaces(cwd: string, diff: Diff, reports: readonly Report[]): Promise<Report[]> {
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
