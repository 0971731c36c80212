// Checkpoints of a worktree: when they are taken, where they are kept, and when they expire.
export {
  checkpointAfterTurn,
  checkpointAtExit,
  checkpointBeforeTurn,
  withTurnCheckpoints,
} from './around-turns.ts';
export { checkpointBeforeCommand } from './before-command.ts';
export {
  findLatestCheckpoint,
  listCheckpointIds,
  listCheckpoints,
  listCheckpointsIn,
  listRepositoryCheckpoints,
  readCheckpoint,
  type Checkpoint,
  type WorktreeCheckpoint,
} from './checkpoint-files.ts';
export { checkpointFolder } from './checkpoint-folder.ts';
export { noteAgentActivity, readCurrentTurn } from './current-turn.ts';
export { describeCheckpoint, describeCheckpointFailure } from './describe.ts';
export { releaseCheckpointsIn, releaseOrphanedCheckpoints } from './expire.ts';
export { saveCheckpoint, takeSnapshot } from './take-checkpoint.ts';
export { findWorktreesAt } from './worktrees-at.ts';
