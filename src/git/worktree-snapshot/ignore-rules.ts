import { mkdir } from 'node:fs/promises';
import { absoluteBytePath, foldersAbove, type BytePath } from '../../system/byte-paths.ts';
import { writeText } from '../../system/files.ts';
import { withScratchFolder } from '../../system/scratch-folder.ts';
import { gitDirOf } from '../git-dir.ts';
import { listTree, readBlobs } from '../objects.ts';
import { askGit } from '../run.ts';
import { isIgnoreFile } from './read-status.ts';

/**
 * Which of the paths the `.gitignore` files of a tree or a commit ignore, whatever those on disk say. Each maps to the
 * outermost folder that is ignored, or else to itself.
 */
export async function findIgnoredBy(
  worktreePath: string,
  tree: string,
  paths: readonly BytePath[],
): Promise<Map<BytePath, BytePath>> {
  if (paths.length === 0) return new Map();
  const ruleFiles = [...(await listTree(worktreePath, tree))].filter(
    ([path, { mode }]) => isIgnoreFile(path) && mode.startsWith('100') && !path.split('/').includes('..'),
  );
  const folders = new Set(paths.flatMap(foldersAbove));
  const output = await withScratchFolder(async (root) => {
    // A rule that ends in a slash matches only what is a folder on disk.
    for (const folder of folders) await mkdir(absoluteBytePath(root, folder), { recursive: true });
    const applying = ruleFiles.filter(([path]) => foldersAbove(path).every((folder) => folders.has(folder)));
    for (const [[path], rules] of await readBlobs(worktreePath, applying, ([, { oid }]) => oid))
      if (!folders.has(path)) await writeText(absoluteBytePath(root, path), rules);
    return askGit(root, ['check-ignore', '--no-index', '-z', '--stdin'], {
      env: { GIT_DIR: gitDirOf(worktreePath), GIT_WORK_TREE: root, GIT_LITERAL_PATHSPECS: undefined },
      input: Buffer.from([...folders, ...paths].map((path) => `./${path}\0`).join(''), 'latin1'),
      encoding: 'latin1',
    });
  });
  const ignored = new Set(output?.split('\0'));
  return new Map(
    paths.flatMap((path) => {
      const outermost = [...foldersAbove(path), path].find((each) => ignored.has(`./${each}`));
      return outermost === undefined ? [] : [[path, outermost]];
    }),
  );
}
