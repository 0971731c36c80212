import { gitDirOf } from '../../git/git-dir.ts';
import { listStash } from '../../git/stash.ts';
import { describeLeftOut, isSameSnapshot } from '../../git/worktree-snapshot/snapshot.ts';
import { settleAll } from '../../system/settle-all.ts';
import { joinTruncated, singleLine } from '../../system/text.ts';
import { findLatestCheckpoint } from './checkpoint-files.ts';
import { saveCheckpoint, takeSnapshot } from './take-checkpoint.ts';

/** Saves what a command is about to discard. Returns a warning if it has to leave some of that out. */
export async function checkpointBeforeCommand(
  worktreePath: string,
  { command, dropsStash }: { command: string; dropsStash: boolean },
): Promise<string | null> {
  const [snapshot, stash] = await settleAll([
    takeSnapshot(worktreePath),
    dropsStash ? listStash(worktreePath) : [],
  ]);
  const last = findLatestCheckpoint(gitDirOf(worktreePath));
  const isSaved =
    last?.kind === 'before_command' &&
    isSameSnapshot(last.snapshot, snapshot) &&
    stash.every(({ commit }) => last.stash.some((entry) => entry.commit === commit));
  if (isSaved) return null;
  await saveCheckpoint(worktreePath, snapshot, { kind: 'before_command', subject: command, stash });
  const unsaved = snapshot.leftOut.filter(({ reason }) => reason !== 'ignored').map(describeLeftOut);
  return unsaved.length === 0
    ? null
    : singleLine(`wtx's checkpoint before this command leaves out ${joinTruncated(unsaved)}.`);
}
