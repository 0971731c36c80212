import type { BytePath } from '../system/byte-paths.ts';
import { failed } from '../system/errors.ts';
import { gitBytePaths, gitBytes, gitLines, gitList } from './run.ts';

export interface TreeEntry {
  mode: string;
  oid: string;
}

/** These functions read objects as they are stored, so replace refs must not apply. */
const AS_STORED = '--no-replace-objects';
const MOST_ARGUMENTS = 1000;

/** Every file, link and submodule in a commit. */
export async function listTree(cwd: string, commit: string): Promise<Map<BytePath, TreeEntry>> {
  const args = [AS_STORED, 'ls-tree', '-r', '-z', '--full-tree', '--end-of-options', commit];
  return new Map(
    (await gitBytePaths(cwd, args)).map((line) => {
      const tab = line.indexOf('\t');
      const [mode = '', , oid = ''] = line.slice(0, tab).split(' ');
      return [line.slice(tab + 1), { mode, oid }];
    }),
  );
}

/** Of `paths`, the regular files that a tree or a commit has, in the order given. */
export async function findFilesInTree(
  cwd: string,
  tree: string,
  paths: readonly string[],
): Promise<(TreeEntry & { path: string })[]> {
  const args = ['--literal-pathspecs', 'ls-tree', '-z', '--full-tree', tree, '--', ...paths];
  const listing = await gitList(cwd, args);
  return paths.flatMap((path) => {
    const line = listing.find((each) => each.slice(each.indexOf('\t') + 1) === path);
    const [mode, , oid] = line?.split(/\s/) ?? [];
    return mode?.startsWith('100') && oid ? [{ path, mode, oid }] : [];
  });
}

/** Leaves out the commits that another one reaches. Of very many commits, a few such may remain. */
export async function independentCommits(cwd: string, commits: readonly string[]): Promise<string[]> {
  if (commits.length <= 1) return [...commits];
  const [batch, rest] = [commits.slice(0, MOST_ARGUMENTS), commits.slice(MOST_ARGUMENTS)];
  const independent = await gitLines(cwd, [AS_STORED, 'merge-base', '--independent', ...batch]);
  return [...independent, ...(await independentCommits(cwd, rest))];
}

/** The type of each of these objects that the repository has. */
export async function objectTypes(cwd: string, oids: Iterable<string>): Promise<Map<string, string>> {
  const args = [AS_STORED, 'cat-file', '--buffer', '--batch-check=%(objectname) %(objecttype)'];
  const lines = await gitLines(cwd, args, { input: onePerLine(oids) });
  return new Map(
    lines.flatMap((line) => {
      const [oid = '', type = 'missing'] = line.split(' ');
      return type === 'missing' ? [] : [[oid, type]];
    }),
  );
}

/** Pairs each item with the exact bytes of its blob, with no filter applied. */
export async function readBlobs<T>(
  cwd: string,
  items: readonly T[],
  oidOf: (item: T) => string,
): Promise<[T, Buffer][]> {
  const args = [AS_STORED, 'cat-file', '--buffer', '--batch=%(objectsize)'];
  const output = await gitBytes(cwd, args, onePerLine(items.map(oidOf)));
  let offset = 0;
  return items.map((item) => {
    const start = output.indexOf('\n', offset) + 1;
    const size = Number(output.toString('latin1', offset, start));
    if (start === 0 || Number.isNaN(size))
      throw failed('object_missing', `Git no longer has the object ${oidOf(item)}.`);
    offset = start + size + 1;
    return [item, output.subarray(start, start + size)];
  });
}

function onePerLine(oids: Iterable<string>): string {
  return [...oids].map((oid) => `${oid}\n`).join('');
}
