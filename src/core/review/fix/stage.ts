import { failed } from '../../../system/errors.ts';
import type { TemporaryWorktree } from '../../worktrees/temporary.ts';
import { fromTop } from '../places.ts';

/** Stages what an agent did, and deletes the tracked files that it named. False if nothing differs from HEAD. */
export async function stageEdits(worktree: TemporaryWorktree, deleted: readonly string[]): Promise<boolean> {
  // An agent's line endings are nobody's to preserve, and git's refusal to convert them would cost its work.
  await worktree.git(['-c', 'core.safecrlf=false', 'add', '--all']);
  if (deleted.length > 0) {
    const tracked = new Set((await worktree.git(['ls-files', '-z'])).split('\0').slice(0, -1));
    const doomed = deleted.map((path) => fromTop(worktree.path, path)).filter((path) => tracked.has(path));
    if (doomed.length > 0)
      await worktree.git(['--literal-pathspecs', 'rm', '--quiet', '--force', '--', ...doomed]);
  }
  const changed = await stagedNames(worktree);
  if (changed !== '') await refuseFilteredFiles(worktree);
  return changed !== '';
}

export async function discardEdits(worktree: TemporaryWorktree): Promise<void> {
  await worktree.git(['reset', '--quiet', '--hard']);
  await worktree.git(['clean', '--quiet', '--force', '-d', '-x']);
}

/** Filters are off here, so a file that one should encrypt or replace by a pointer would be committed bare. */
async function refuseFilteredFiles(worktree: TemporaryWorktree): Promise<void> {
  const input = await stagedNames(worktree, '--diff-filter=d');
  const fields = (await worktree.git(['check-attr', '-z', '--stdin', 'filter'], { input })).split('\0');
  const filtered = fields.filter(
    (_path, index) => index % 3 === 0 && !/^(unspecified|unset)$/.test(fields[index + 2] ?? 'unset'),
  );
  if (filtered.length === 0) return;
  throw failed(
    'filtered_file',
    'A fix changes files that git stores through a filter, such as LFS or git-crypt.',
    {
      details: filtered,
      hint: 'Make that fix by hand, and choose the others with --apply.',
    },
  );
}

function stagedNames(worktree: TemporaryWorktree, ...filter: string[]): Promise<string> {
  return worktree.git(['diff-index', '--cached', '--name-only', ...filter, '-z', 'HEAD', '--']);
}
