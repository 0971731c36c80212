import { PLAIN_INDEX } from '../../../../git/index-entries.ts';
import { git, gitList, gitValue } from '../../../../git/run.ts';
import { withIndexCopy } from '../../../../git/snapshots.ts';
import { isSpecialFile } from '../../../../git/special-files.ts';
import { listChanges } from '../../../../git/status.ts';
import type { Trees } from '../state.ts';

/** A worktree's index and files as trees. It touches neither, nor the stash, which all worktrees share. */
export function snapshot(path: string): Promise<Trees> {
  return withIndexCopy(path, async (env) => {
    const writeTree = (): Promise<string> => gitValue(path, [...PLAIN_INDEX, 'write-tree'], { env });
    const index = await writeTree();
    // A name that ends in a slash is another repository, which stays where it is.
    const changed = (await listChanges(path))
      .map((change) => change.path)
      .filter((name) => !name.endsWith('/') && !isSpecialFile(`${path}/${name}`));
    const update = [...PLAIN_INDEX, 'update-index', '--add', '--remove', '--replace', '-z', '--stdin'];
    await git(path, update, { env, input: nulSeparated(changed) });
    return { index, files: await writeTree() };
  });
}

/** `kinds` as for git's `--diff-filter`. */
export function pathsBetween(cwd: string, from: string, to: string, kinds = 'ADMT'): Promise<string[]> {
  return gitList(cwd, [
    'diff-tree',
    '-r',
    '-z',
    '--name-only',
    '--no-renames',
    `--diff-filter=${kinds}`,
    from,
    to,
  ]);
}

export function nulSeparated(paths: readonly string[]): string {
  return paths.map((path) => `${path}\0`).join('');
}
