import type { FullSummary } from '../../core/worktrees/full-list.ts';
import { singleLine } from '../../system/text.ts';
import { paint } from '../colours.ts';
import { nameOf } from './worktrees.ts';

/** A line for each pair of worktrees that change the same files, and for each that conflicts with the base. */
export function renderCollisions(worktrees: readonly FullSummary[]): string[] {
  const lines = worktrees.flatMap((worktree) => [
    ...(worktree.conflictsWithBase
      ? [`${nameOf(worktree)} ${paint.red('would conflict')} with the base`]
      : []),
    ...worktree.overlaps
      .filter(({ path }) => path > worktree.path)
      .map(({ branch, path, files, conflicts }) => {
        const verdict = conflicts ? paint.red('would conflict') : paint.yellow('both change');
        return `${nameOf(worktree)} and ${singleLine(branch ?? path)} ${verdict}: ${singleLine(files.join(', '))}`;
      }),
  ]);
  return lines.length === 0 ? [] : ['', paint.bold('Overlaps'), ...lines.map((line) => `  ${line}`)];
}
