import { join } from 'node:path';
import { failed } from '../system/errors.ts';
import { writeText } from '../system/files.ts';
import { readSmallTextOrEmpty } from '../system/lenient-reads.ts';
import { withScratchFolder } from '../system/scratch-folder.ts';
import { userAttributesFile } from './merge-attributes.ts';
import type { TrialMerge } from './merging.ts';
import type { Repository } from './repository.ts';
import { git } from './run.ts';
import { withScratchObjects } from './snapshots.ts';

export type CommitPair = readonly [string, string];

/**
 * What `tryMerge` gives for each pair, from one git process. The trees can be compared but not read: thousands of
 * merges would litter the repository, so their objects go to a store that is thrown away.
 *
 * Git ends the whole batch at a missing object or at a pair with no common history, so leave those out.
 * `attributes` are lines of an attributes file, which apply on top of the user's own.
 */
export async function tryMergeEach(
  repo: Repository,
  pairs: readonly CommitPair[],
  attributes = '',
): Promise<TrialMerge[]> {
  if (pairs.length === 0) return [];
  const settings = ['-c', 'core.looseCompression=0', '-c', 'core.fsync=none'];
  const args = [...settings, 'merge-tree', '--stdin', '--name-only', '--no-messages'];
  const input = pairs.map((pair) => `${pair.join(' ')}\n`).join('');
  const output = await withAttributes(repo, attributes, (flags) =>
    withScratchObjects(repo, (env) => git(repo.commonDir, [...flags, ...args], { input, env })),
  );
  // Each answer is a status, a tree and the paths in conflict, and ends in an empty field. Here 1 means clean.
  const merges = output
    .split('\0\0')
    .slice(0, -1)
    .map((answer) => {
      const [status, tree = '', ...conflicts] = answer.split('\0');
      return { tree, conflicts, isClean: status === '1' };
    });
  if (merges.length === pairs.length) return merges;
  throw failed('git_failed', `git merge-tree answered ${merges.length} of ${pairs.length} trial merges.`);
}

/** Lends the flags under which git applies `attributes`. It reads one such file, so the user's own are copied into it. */
function withAttributes<T>(
  repo: Repository,
  attributes: string,
  work: (flags: string[]) => Promise<T>,
): Promise<T> {
  if (attributes === '') return work([]);
  return withScratchFolder(async (folder) => {
    const file = join(folder, 'attributes');
    await writeText(file, `${readSmallTextOrEmpty(userAttributesFile(repo))}\n${attributes}`);
    return work(['-c', `core.attributesFile=${file}`]);
  });
}
