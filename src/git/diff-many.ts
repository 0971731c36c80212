// Any number of diffs between commits, from one `git diff-tree --stdin`.
import { createHash, type Hash } from 'node:crypto';
import { gitList, streamGit } from './run.ts';

/** `from` is absent for a commit that has no parent. */
export interface CommitSpan {
  from: string | undefined;
  to: string;
}

/** With `--always` an empty diff has its heading too, so that answers can be told by their order. */
const DIFF_EACH = ['diff-tree', '--stdin', '--always', '--root', '-r', '--no-renames'];
/** Beyond this many paths, naming them to git costs more than it saves. */
const MOST_PATHS = 500;
/** More than a commit's ID, and than the words that begin a file's patch. */
const LINE_START_BYTES = 80;
const NEWLINE = 10;

/** What `listChangedPaths` gives for each. With `among`, other paths may be left out. */
export async function listChangedPathsOfEach(
  cwd: string,
  spans: readonly CommitSpan[],
  among: readonly string[] = [],
): Promise<string[][]> {
  if (spans.length === 0) return [];
  const fields = await gitList(cwd, [...DIFF_EACH, '-z', '--raw', ...pathspec(among)], inputOf(spans));
  const lists: string[][] = [];
  // A path may look like a commit's ID. Only the field before it, which begins with a colon, tells them apart.
  for (let index = 0; index < fields.length; index += 1) {
    if (fields[index]?.startsWith(':')) lists.at(-1)?.push(fields[(index += 1)] ?? '');
    else lists.push([]);
  }
  return lists;
}

/**
 * For each span, a digest of each file's name with its added and removed lines. Patches with the same patch ID have the
 * same digests, so a digest that is missing rules a match out. The patches are never held whole.
 */
export async function digestEditsOfEach(
  cwd: string,
  spans: readonly CommitSpan[],
  among: readonly string[],
): Promise<string[][]> {
  const hashes: Hash[][] = [];
  let isInHunk = false;
  /** The hash that a line belongs to, going by its start. */
  const hashFor = (start: string): Hash | undefined => {
    if (/^[0-9a-f]{40,64}\n/.test(start)) hashes.push([]);
    else if (start.startsWith('@@')) isInHunk = true;
    else if (start.startsWith('diff --git ')) {
      isInHunk = false;
      hashes.at(-1)?.push(createHash('sha256'));
      return hashes.at(-1)?.at(-1);
    } else if (isInHunk && /^[+-]/.test(start)) return hashes.at(-1)?.at(-1);
    return undefined;
  };

  let held: Buffer = Buffer.alloc(0);
  let line: { hash: Hash | undefined } | null = null;
  for await (const chunk of streamGit(cwd, [...DIFF_EACH, '-p', ...pathspec(among)], inputOf(spans))) {
    held = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    while (held.length > 0) {
      const end = held.indexOf(NEWLINE) + 1;
      if (line === null && end === 0 && held.length < LINE_START_BYTES) break;
      const piece = held.subarray(0, end || held.length);
      line ??= { hash: hashFor(piece.toString('latin1', 0, LINE_START_BYTES)) };
      line.hash?.update(piece);
      held = held.subarray(piece.length);
      if (end > 0) line = null;
    }
  }
  return hashes.map((files) => files.map((hash) => hash.digest('base64')));
}

/** Git takes the second commit of a line for the parent of the first. */
function inputOf(spans: readonly CommitSpan[]): { input: string } {
  return {
    input: spans.map(({ from, to }) => (from === undefined ? `${to}\n` : `${to} ${from}\n`)).join(''),
  };
}

/** A name that is not UTF-8 has lost bytes on its way here, and would match nothing. */
function pathspec(paths: readonly string[]): string[] {
  const distinct = [...new Set(paths)];
  const isUsable = distinct.length <= MOST_PATHS && !distinct.some((path) => path.includes('\uFFFD'));
  return ['--', ...(isUsable ? distinct : []).map((path) => `:(literal)${path}`)];
}
