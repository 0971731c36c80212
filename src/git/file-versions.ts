// One file's content in many worktrees and commits. Each function starts one git, however many there are.
import { git, gitLines } from './run.ts';

/** The object that each revision names, or null. A revision must not hold a line break. */
export async function resolveObjects(cwd: string, revisions: readonly string[]): Promise<(string | null)[]> {
  if (revisions.length === 0) return [];
  const input = revisions.map((revision) => `${revision}\n`).join('');
  const lines = (await git(cwd, ['cat-file', '--batch-check=%(objectname)'], { input })).split('\n');
  return revisions.map((_, index) => /^[\da-f]+$/.exec(lines[index] ?? '')?.[0] ?? null);
}

/** The blob that each of `files` would be if it were added at `path`, with that path's filters and line endings. */
export async function hashFilesAs(cwd: string, path: string, files: readonly string[]): Promise<string[]> {
  return files.length === 0 ? [] : gitLines(cwd, ['hash-object', '--path', path, '--', ...files]);
}

/** The parents of each commit that `tips` have and `others` lack, as far as the newest `most`. */
export async function readParents(
  cwd: string,
  { tips, others, most }: { tips: readonly string[]; others: readonly string[]; most: number },
): Promise<Map<string, string[]>> {
  const input = [...tips, ...others.map((commit) => `^${commit}`)].map((line) => `${line}\n`).join('');
  const lines = await gitLines(cwd, ['rev-list', '--parents', `--max-count=${most}`, '--stdin'], { input });
  return new Map(lines.map((line) => line.split(' ')).map(([commit = '', ...parents]) => [commit, parents]));
}
