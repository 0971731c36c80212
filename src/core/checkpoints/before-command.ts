import { gitDirOf } from '../../git/git-dir.ts';
import { listStash } from '../../git/stash.ts';
import { isSameSnapshot } from '../../git/worktree-snapshot/snapshot.ts';
import { settleAll } from '../../system/settle-all.ts';
import { findLatestCheckpoint, type Checkpoint } from './checkpoint-files.ts';
import { saveCheckpoint, takeSnapshot } from './take-checkpoint.ts';

/** Saves what a command is about to discard. Null if the checkpoint before the last such command holds all of it. */
export async function checkpointBeforeCommand(
  worktreePath: string,
  { command, dropsStash }: { command: string; dropsStash: boolean },
): Promise<Checkpoint | null> {
  const [snapshot, stash] = await settleAll([
    takeSnapshot(worktreePath),
    dropsStash ? listStash(worktreePath) : [],
  ]);
  const last = findLatestCheckpoint(gitDirOf(worktreePath));
  const isSaved =
    last?.kind === 'before_command' &&
    isSameSnapshot(last.snapshot, snapshot) &&
    stash.every(({ commit }) => last.stash.some((entry) => entry.commit === commit));
  return isSaved
    ? null
    : saveCheckpoint(worktreePath, snapshot, { kind: 'before_command', subject: command, stash });
}
