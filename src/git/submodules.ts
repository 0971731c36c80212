import { join } from 'node:path';
import { failed, hasCode, WtxError } from '../system/errors.ts';
import { exists } from '../system/files.ts';
import { shellWord } from '../system/text.ts';
import { gitList } from './run.ts';
import { transfer } from './transfer.ts';

/**
 * Runs a merge or a reset, which git's submodules do not follow, and then moves them too. One that was at a commit of
 * the user's choosing before stays there.
 */
export async function withSubmodulesFollowing<T>(worktreePath: string, move: () => Promise<T>): Promise<T> {
  if (!(await exists(join(worktreePath, '.gitmodules')))) return move();
  const before = await submodulesOutOfStep(worktreePath);
  const result = await move();
  const behind = (await submodulesOutOfStep(worktreePath)).filter((path) => !before.includes(path));
  if (behind.length > 0) await update(worktreePath, behind);
  return result;
}

/** Those that are checked out at another commit than the staged one. */
async function submodulesOutOfStep(worktreePath: string): Promise<string[]> {
  const fields = await gitList(worktreePath, ['diff-files', '-z', '--raw', '--ignore-submodules=dirty']);
  return fields.filter(
    (_, index) => index % 2 === 1 && /^:160000 160000 .* M$/.test(fields[index - 1] ?? ''),
  );
}

async function update(worktreePath: string, paths: readonly string[]): Promise<void> {
  const pathspecs = paths.map((path) => `:(literal)${path}`);
  try {
    await transfer(worktreePath, ['submodule', 'update', '--checkout', '--recursive', '--', ...pathspecs]);
  } catch (error) {
    if (!(error instanceof WtxError && hasCode(error, 'transfer_failed'))) throw error;
    throw failed('transfer_failed', 'A submodule could not follow the branch to its new commit.', {
      details: error.details,
      hint: `Before you go on, run: git -C ${shellWord(worktreePath)} submodule update --recursive`,
    });
  }
}
