import { isUtf8 } from 'node:buffer';
import { unlessCode } from '../system/errors.ts';
import { countLineBreaks } from '../system/text.ts';
import { branchRef } from './refs.ts';
import { askGit, gitBytes, gitList, streamGit, tryGit } from './run.ts';

export function readBlob(cwd: string, object: string): Promise<Buffer> {
  return gitBytes(cwd, ['cat-file', 'blob', object]);
}

/** Null unless the content is UTF-8, which is what can be edited as a string without damage. */
export async function readTextBlob(cwd: string, object: string): Promise<string | null> {
  const bytes = await readBlob(cwd, object);
  return isUtf8(bytes) ? bytes.toString() : null;
}

/** Those of a tree's `paths` that have a conflict marker. Git searches them, so they may be of any size. */
export async function filesWithConflictMarkers(
  cwd: string,
  tree: string,
  paths: readonly string[],
): Promise<string[]> {
  if (paths.length === 0) return [];
  const search = ['grep', '--text', '--no-color', '--full-name', '-l', '-z', '-E', '^(<{7}|>{7}) '];
  const found = await askGit(cwd, ['--literal-pathspecs', ...search, tree, '--', ...paths]);
  return (found?.split('\0').slice(0, -1) ?? []).map((name) => name.slice(`${tree}:`.length));
}

/** How many lines a file has in a tree or a commit. Null if there is no such file. */
export async function countLines(cwd: string, revision: string, path: string): Promise<number | null> {
  if (path.includes('\0')) return null;
  const count = async (): Promise<number> => {
    let [breaks, endsInBreak] = [0, false];
    for await (const chunk of streamGit(cwd, ['cat-file', 'blob', `${revision}:${path}`])) {
      breaks += countLineBreaks(chunk);
      endsInBreak = chunk.at(-1) === 0x0a;
    }
    return endsInBreak ? breaks : breaks + 1;
  };
  return unlessCode(count(), 'git_failed');
}

/** The files and links of a commit at or below `paths`, at any depth. Without any paths, all of them. */
export async function listFilesInCommit(
  cwd: string,
  commit: string,
  paths: readonly string[],
): Promise<{ path: string; object: string; size: number; isLink: boolean }[]> {
  const entries = await gitList(cwd, [
    'ls-tree',
    '-r',
    '--long',
    '--full-tree',
    '-z',
    commit,
    '--',
    ...paths,
  ]);
  return entries.flatMap((entry) => {
    const [, mode, object = '', size, path = ''] = /^(\d+) blob (\w+) +(\d+)\t(.+)$/s.exec(entry) ?? [];
    return mode === undefined ? [] : [{ path, object, size: Number(size), isLink: mode === '120000' }];
  });
}

/** The regular files at the top of a branch, or directly in one of its folders. None if the branch has no commit. */
export async function listFilesInBranch(
  cwd: string,
  branch: string,
  folder?: string,
): Promise<{ path: string; object: string; size: number }[]> {
  const limit = folder === undefined ? [] : [`${folder}/`];
  const { stdout } = await tryGit(cwd, ['ls-tree', '--long', '-z', branchRef(branch), ...limit]);
  const entries = [...stdout.matchAll(/(?:^|\0)100\d+ blob (\w+) +(\d+)\t([^\0]+)/g)];
  return entries.map(([, object = '', size, path = '']) => ({ path, object, size: Number(size) }));
}
