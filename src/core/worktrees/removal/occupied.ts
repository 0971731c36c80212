import type { Worktree } from '../../../git/worktrees.ts';
import { refused } from '../../../system/errors.ts';
import { occupantsOf } from '../../../system/occupants.ts';
import { firstOf } from '../../../system/text.ts';
import type { Project } from '../../project.ts';

export async function refuseIfOccupied(_project: Project, { path }: Worktree): Promise<void> {
  const names = (await occupantsOf(path)).map(({ program, pid }) => `${program} (process ${pid})`);
  if (names.length === 0) return;
  throw refused('in_use', `${path} is in use by ${firstOf(names).join(', ')}.`, {
    hint: 'Stop what runs there, then run the same command again. remove and destroy also take --ignore-running',
  });
}
